# Keyturn in front of an application, with Traefik 3.7. See docs/forward-auth.md.
# This is dynamic configuration for the file provider, and expects an entry
# point named websecure. Change the names and addresses, and start Keyturn with:
#
#   PUBLIC_URL=https://auth.example.com
#   COOKIE_DOMAIN=example.com
#   REDIRECT_ORIGINS=https://app.example.com
#   TRUSTED_PROXIES=127.0.0.1
#
# Traefik relays Keyturn's 401, so link to the sign-in page yourself:
# https://auth.example.com/login?next=https://app.example.com/

http:
  routers:
    keyturn:
      rule: Host(`auth.example.com`)
      entryPoints: [websecure]
      tls: {}
      service: keyturn
    # Anyone who is signed in.
    application:
      rule: Host(`app.example.com`)
      entryPoints: [websecure]
      tls: {}
      middlewares: [plain-path, signed-in]
      service: application
    # Admins.
    application-admin:
      rule: Host(`app.example.com`) && PathPrefix(`/admin`)
      entryPoints: [websecure]
      tls: {}
      middlewares: [plain-path, admins]
      service: application
    # Anyone who is signed in, and API keys with the scope.
    application-reports:
      rule: Host(`app.example.com`) && PathPrefix(`/reports/`)
      entryPoints: [websecure]
      tls: {}
      middlewares: [plain-path, signed-in-or-key]
      service: application
    # Everyone; the application gets no identity.
    application-public:
      rule: Host(`app.example.com`) && PathPrefix(`/public/`)
      entryPoints: [websecure]
      tls: {}
      middlewares: [plain-path, everyone]
      service: application

  # Give every route of the application plain-path and one of the others.
  middlewares:
    # Traefik takes /public/..%2Fadmin for a public path, and the application may not.
    plain-path:
      encodedCharacters:
        allowEncodedSlash: false
        allowEncodedBackSlash: false
        allowEncodedSemicolon: true
        allowEncodedPercent: true
        allowEncodedQuestionMark: true
        allowEncodedHash: true
    signed-in:
      forwardAuth: &keyturn
        address: http://127.0.0.1:8080/api/auth/verify
        # Replaces what the client sent. PHP and other servers read X_Auth_Role
        # or X.Auth.Role as X-Auth-Role.
        authResponseHeadersRegex: (?i)^x[^a-z0-9]auth[^a-z0-9]
        trustForwardHeader: false
        maxResponseBodySize: 65536
    admins:
      forwardAuth:
        <<: *keyturn
        address: http://127.0.0.1:8080/api/auth/verify?role=admin
    signed-in-or-key:
      forwardAuth:
        <<: *keyturn
        address: http://127.0.0.1:8080/api/auth/verify?scope=reports:read
    # Only forwardAuth removes headers by a pattern, so this asks a question that
    # anyone passes. Keyturn must be running for it.
    everyone:
      forwardAuth:
        <<: *keyturn
        address: http://127.0.0.1:8080/healthz

  services:
    keyturn:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:8080
    application:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:3000
