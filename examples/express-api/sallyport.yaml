# For trying the example on your own machine: these secrets are public.
data_dir: ../../data/express-api

resources:
  - id: https://notes.example.com
    claims: [roles] # for isAdmin
    scopes:
      notes:read: { description: See your notes }
      notes:write: { description: Add and delete your notes }

clients:
  - client_id: notes-app
    client_name: Notes
    redirect_uris: [http://localhost:5173/callback]
    scope: openid notes:read notes:write
    resources: [https://notes.example.com]

  - client_id: notes-robot
    client_secret: not-a-real-secret
    grant_types: [client_credentials]
    scope: notes:read
    resources: [https://notes.example.com]
