# Keyturn in front of an application, with Traefik 3. See docs/forward-auth.md.
# This is dynamic configuration for the file provider, and expects an entry
# point named websecure. Change the names and addresses, and start Keyturn with:
#
#   PUBLIC_URL=https://auth.example.com
#   COOKIE_DOMAIN=example.com
#   TRUSTED_PROXIES=127.0.0.1
#
# Traefik relays Keyturn's 401, so link to https://auth.example.com/login yourself.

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
      middlewares: [signed-in]
      service: application
    application-admin:
      rule: Host(`app.example.com`) && PathPrefix(`/admin`)
      entryPoints: [websecure]
      tls: {}
      middlewares: [admins]
      service: application
    application-reports:
      rule: Host(`app.example.com`) && PathPrefix(`/reports/`)
      entryPoints: [websecure]
      tls: {}
      middlewares: [signed-in-or-key]
      service: application
    application-public:
      rule: Host(`app.example.com`) && PathPrefix(`/public/`)
      entryPoints: [websecure]
      tls: {}
      middlewares: [everyone]
      service: application

  # Give every route of the application one of these. The pattern replaces the
  # client's identity headers in any spelling: some frameworks read "_" as "-".
  middlewares:
    signed-in:
      forwardAuth:
        address: http://127.0.0.1:8080/api/auth/verify
        authResponseHeadersRegex: &identity (?i)^x[-_]auth[-_]
    admins:
      forwardAuth:
        address: http://127.0.0.1:8080/api/auth/verify?role=admin
        authResponseHeadersRegex: *identity
    signed-in-or-key:
      forwardAuth:
        address: http://127.0.0.1:8080/api/auth/verify?scope=reports:read
        authResponseHeadersRegex: *identity
    # Only forwardAuth removes headers by a pattern, so this asks a question that
    # anyone passes. The application gets no identity, but Keyturn must be running.
    everyone:
      forwardAuth:
        address: http://127.0.0.1:8080/healthz
        authResponseHeadersRegex: *identity

  services:
    keyturn:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:8080
    application:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:3000
