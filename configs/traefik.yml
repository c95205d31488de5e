# Keyturn in front of an application, with Traefik 3. See docs/forward-auth.md.
# This is dynamic configuration for the file provider, and expects an entry
# point named websecure. Change the names and addresses, and start Keyturn with:
#
#   PUBLIC_URL=https://auth.example.com
#   COOKIE_DOMAIN=example.com
#   TRUSTED_PROXIES=127.0.0.1
#
# Traefik relays Keyturn's 401, so link to https://auth.example.com/login yourself.
# It removes the client's X-Auth-Role, but not X_Auth_Role: do not use it before
# an application that reads "_" as "-" (CGI, PHP, some WSGI servers).
# Have the application refuse a request whose identity headers are missing.

http:
  routers:
    keyturn:
      rule: Host(`auth.example.com`)
      entryPoints: [websecure]
      tls: {}
      service: keyturn
    application:
      rule: Host(`app.example.com`)
      entryPoints: [websecure]
      tls: {}
      middlewares: [drop-identity, signed-in]
      service: application
    application-admin:
      rule: Host(`app.example.com`) && PathPrefix(`/admin`)
      entryPoints: [websecure]
      tls: {}
      middlewares: [drop-identity, admins]
      service: application

  middlewares:
    # An empty value removes the header. Put this on public routes too.
    drop-identity:
      headers:
        customRequestHeaders:
          X-Auth-User-Id: ""
          X-Auth-Username: ""
          X-Auth-Email: ""
          X-Auth-Role: ""
          X-Auth-Firm-Id: ""
    signed-in:
      forwardAuth:
        address: http://127.0.0.1:8080/api/auth/verify
        authResponseHeaders: [X-Auth-User-Id, X-Auth-Username, X-Auth-Email, X-Auth-Role, X-Auth-Firm-Id]
    admins:
      forwardAuth:
        address: http://127.0.0.1:8080/api/auth/verify?role=admin
        authResponseHeaders: [X-Auth-User-Id, X-Auth-Username, X-Auth-Email, X-Auth-Role, X-Auth-Firm-Id]

  services:
    keyturn:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:8080
    application:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:3000
