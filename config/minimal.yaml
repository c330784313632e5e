# One app on your own machine. Copy this to sallyport.yaml and run `npm start`.
# Every setting is described in docs/configuration.md.

clients:
  # With no client_secret this is a public client, such as a browser app, and it must use PKCE.
  - client_id: my-app
    client_name: My App
    redirect_uris: [http://localhost:5173/callback]
    post_logout_redirect_uris: [http://localhost:5173/]
