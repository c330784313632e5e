# One node behind a proxy that terminates TLS, with a web app, a machine and an API.
# Every setting is described in docs/configuration.md.
#
# It needs SALLYPORT_SECRET, SHOP_SECRET, REPORTS_SECRET and ORDERS_SECRET in the environment, or the
# same names with _FILE. `openssl rand -base64 32` makes a good value for each.

issuer: https://id.example.com # the public URL; every other derives from it
listen:
  host: 127.0.0.1 # 0.0.0.0 in a container
  port: 3000
trusted_proxies: [127.0.0.1] # without this, every visitor has the proxy's IP address

data_dir: /var/lib/sallyport
secret: ${SALLYPORT_SECRET} # keep a copy: the signing keys cannot be read without it

# Without a mail server there is no password recovery, and nobody is told of changes to their account.
# mail:
#   smtp_url: smtp://user:${SMTP_PASSWORD}@mail.example.com:587
#   from: Example <id@example.com>

# metrics:
#   token: ${METRICS_TOKEN} # turns on /metrics

branding:
  name: Example
  color: '#2f54c6'

lifetimes:
  access_token: 15m # an API that verifies offline can miss a revocation for this long
  refresh_token: 30d # counted from its last use
  session: 14d

throttles:
  sign_in_failures: 10/15m # per account and IP address

log:
  format: json

resources:
  - id: https://api.example.com
    claims: [email, roles]
    introspected_by: [orders-api]
    scopes:
      orders:read:
        description: See your orders
      orders:write:
        description: Change your orders
        roles: [editor] # only people with this role get the scope

clients:
  # A web app with a back end.
  - client_id: shop
    client_name: Example Shop
    client_secret: ${SHOP_SECRET}
    redirect_uris: [https://shop.example.com/callback]
    post_logout_redirect_uris: [https://shop.example.com/]
    scope: openid profile email offline_access orders:read orders:write
    resources: [https://api.example.com] # the first is its default audience
    first_party: true # no consent page

  # A machine that acts for itself.
  - client_id: nightly-reports
    client_secret: ${REPORTS_SECRET}
    grant_types: [client_credentials]
    scope: orders:read
    resources: [https://api.example.com]
    throttle: 10/m

  # The API, which only introspects.
  - client_id: orders-api
    client_secret: ${ORDERS_SECRET}
    grant_types: []
