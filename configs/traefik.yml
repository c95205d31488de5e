# Keyturn in front of an application, with Traefik 3.7. See docs/guides/forward-auth.md.
# This is dynamic configuration for the file provider, and expects an entry
# point named websecure. Change the names and addresses, and start Keyturn with:
#
#   PUBLIC_URL=https://auth.example.com
#   COOKIE_DOMAIN=example.com
#   REDIRECT_ORIGINS=https://app.example.com
#   TRUSTED_PROXIES=127.0.0.1
#
# The entry point cuts off an upload after a minute, unless you raise its
# transport.respondingTimeouts.readTimeout. Leave its sanitizePath on.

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
    # Admins. Many applications serve /ADMIN from their /admin.
    application-admin:
      rule: Host(`app.example.com`) && PathRegexp(`(?i)^/admin`)
      entryPoints: [websecure]
      tls: {}
      middlewares: [plain-path, admins]
      service: application
    # Those whose role has the permission.
    application-invoices:
      rule: Host(`app.example.com`) && PathRegexp(`(?i)^/invoices`)
      entryPoints: [websecure]
      tls: {}
      middlewares: [plain-path, invoice-readers]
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
    # A preflight has no cookies.
    application-preflight:
      rule: Host(`app.example.com`) && Method(`OPTIONS`) && HeaderRegexp(`Origin`, `.`) && HeaderRegexp(`Access-Control-Request-Method`, `.`)
      priority: 10000
      entryPoints: [websecure]
      tls: {}
      middlewares: [plain-path, everyone, preflight-headers, preflight-refusal, preflight-bodies]
      service: application
    application-logout:
      rule: Host(`app.example.com`) && Path(`/logout`) && (Method(`GET`) || Method(`HEAD`))
      entryPoints: [websecure]
      tls: {}
      middlewares: [to-logout]
      service: noop@internal
    # Tomcat reads /;/ as // and /..;/ as /../, and Traefik does not. An upgrade
    # to HTTP/2 could carry requests past these rules.
    application-refused:
      rule: Host(`app.example.com`) && (PathRegexp(`/(\.\.?;|;.*/)`) || HeaderRegexp(`Upgrade`, `(?i)h2`))
      priority: 10001
      entryPoints: [websecure]
      tls: {}
      middlewares: [bad-request]
      service: noop@internal

  # Give every route of the application plain-path and one of the others.
  middlewares:
    plain-path:
      chain:
        middlewares: [no-encoded-slash, no-path-headers]
    # Traefik takes /public/..%2Fadmin for a public path, and the application may not.
    no-encoded-slash:
      encodedCharacters:
        allowEncodedSlash: false
        allowEncodedBackSlash: false
        allowEncodedSemicolon: true
        allowEncodedPercent: true
        allowEncodedQuestionMark: true
        allowEncodedHash: true
    # Frameworks take these for the proxy's word on the client, or on the path.
    no-path-headers:
      headers:
        customRequestHeaders:
          Forwarded: ""
          X-Original-URL: ""
          X-Rewrite-URL: ""
    # With redirect=true a person is sent to the sign-in page; a script gets the 401.
    signed-in:
      forwardAuth: &keyturn
        address: http://127.0.0.1:8080/api/auth/verify?redirect=true
        # Replaces what the client sent. PHP and other servers read X_Auth_Role
        # or X.Auth.Role as X-Auth-Role.
        authResponseHeadersRegex: (?i)^x[^a-z0-9]auth[^a-z0-9]((user|firm|impersonator)[^a-z0-9]id|username|email|role|firm[^a-z0-9]role|permissions)$
        trustForwardHeader: false
        maxResponseBodySize: 65536
    admins:
      forwardAuth:
        <<: *keyturn
        address: http://127.0.0.1:8080/api/auth/verify?redirect=true&role=admin
    invoice-readers:
      forwardAuth:
        <<: *keyturn
        address: http://127.0.0.1:8080/api/auth/verify?redirect=true&permission=invoices:read
    signed-in-or-key:
      forwardAuth:
        <<: *keyturn
        address: http://127.0.0.1:8080/api/auth/verify?redirect=true&scope=reports:read
    # Only forwardAuth removes headers by a pattern, so this asks a question that
    # anyone passes. Keyturn must be running for it.
    everyone:
      forwardAuth:
        <<: *keyturn
        address: http://127.0.0.1:8080/healthz
    # Anyone can send a preflight, so it must not pass for another request or fetch a page.
    preflight-headers:
      headers:
        customRequestHeaders:
          Upgrade: ""
          X-HTTP-Method: ""
          X-HTTP-Method-Override: ""
          X-Method-Override: ""
    preflight-bodies:
      buffering:
        maxRequestBodyBytes: 1
        maxResponseBodyBytes: 16
    # A longer answer is a page and no consent, so it becomes an empty one.
    preflight-refusal:
      errors:
        status: ["500"]
        statusRewrites: { "500": 204 }
        service: noop@internal
    to-logout:
      redirectRegex:
        regex: ^[^?]*(.*)$
        replacement: https://auth.example.com/logout${1}
    # No client has this address, so all are refused.
    bad-request:
      ipAllowList:
        sourceRange: [0.0.0.0/32]
        rejectStatusCode: 400

  services:
    keyturn:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:8080
    application:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:3000
