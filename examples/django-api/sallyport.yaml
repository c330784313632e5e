data_dir: ../../data/django-api

direct_login: { client_id: notes-app }

resources:
  - id: https://notes.example.com
    compat: simplejwt
    scopes:
      notes: { description: Use your notes }

clients:
  - client_id: notes-app
    client_name: Notes
    redirect_uris: [http://localhost:5173/callback]
    scope: openid offline_access notes
    resources: [https://notes.example.com]
    first_party: true
