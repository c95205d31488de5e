openapi: 3.0.3
info:
  title: Keyturn
  version: '1'
  description: |
    Sign-in, sessions, users, firms and the audit log of a Keyturn server.

    **Requests.** Bodies are JSON of at most 64 KiB; an empty body counts as `{}`. Every key may be written in
    snake_case or camelCase, and unknown keys are ignored. Names and identifiers hold up to 254 characters,
    passwords up to 1,024 bytes. A browser may change state only from the origin of `PUBLIC_URL` or one in `CORS_ORIGINS`.

    **Signing in.** Send the access token as a bearer token, or keep the cookies. When the access cookie is missing
    or expired, any signed-in route renews it from the refresh cookie and then serves the request.

    **Errors.** Every error has the `Error` shape; branch on its `code`. On a signed-in route 401 means that the
    token is no longer good, so a wrong password or code is 400 there. A browser that asks for a page (`Sec-Fetch-Dest` is
    `document` or `iframe`; without that header, `Accept` names `application/xhtml+xml`) gets the same status with HTML.

    **Calling for a client.** With a service proof in `Keyturn-Service-Proof`, the sender counts as a trusted proxy:
    the last entry of `X-Forwarded-For`, and `X-Forwarded-Proto`, are believed.

    **Firms.** What belongs to another firm answers 404 and is absent from lists, except for a super admin.
    A session acts in one firm at a time. A signed-in request may name the firm that it expects in `X-Firm-Id`, and gets 409
    `firm_changed` if the session has switched. An account with several firms is *shared*: its firms' admins change only its
    membership, and get 403 `account_shared` for the rest.

    **Impersonation.** Such a session may read its user, sessions, membership and roles, and what a manager may read. It may
    change the name and preferences of an account that is not shared. Other routes answer it 403 `session_confined`.

    **Lists** take `limit` and either `offset` or `cursor`. Times are RFC 3339 in UTC. Lists, searches and exports take
    turns by firm, and answer 503 `busy` if theirs does not come.
servers:
  - url: /
security:
  - bearer: []
  - accessCookie: []
  - refreshCookie: []
tags:
  - name: Sign-in
  - name: Sessions
  - name: Second factor
  - name: Passkeys
  - name: Providers
  - name: Links and sign-up
  - name: Memberships
  - name: Users
  - name: Firms
  - name: Roles
  - name: Your account
  - name: Impersonation
  - name: Console
  - name: Audit log
  - name: Other services

paths:
  /api/auth/login:
    post:
      tags: [Sign-in]
      operationId: login
      summary: Sign in with a password
      description: >-
        A wrong password, an unknown name and a locked account all answer 401 `invalid_credentials`; so does a wrong
        `totp_code`. After the right password, a user or firm that may not sign in gets 403 with the reason. Too many
        failures answer 429. A firm that is not the user's is 403 `not_a_member`, and one that allows no passwords is
        403 `method_not_allowed_by_firm`.
      security: []
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [password]
              properties:
                username: { type: string, description: 'A username or an e-mail address.' }
                email: { type: string, description: 'Another name for `username`.' }
                password: { $ref: '#/components/schemas/Password' }
                remember: { type: boolean, default: true, description: 'With false, the cookies end with the browser session.' }
                totp_code: { type: string, description: 'Passes the second factor in the same request.' }
                trust_device: { type: boolean, description: 'With `totp_code`, as at `verify-mfa`.' }
                firm_code: { type: string, description: 'The firm to act in. Defaults to the one last used.' }
                invitation: { type: string, description: 'The token of a `join_url`. The sign-in ends by joining that firm, and acts in it.' }
      responses:
        '200': { $ref: '#/components/responses/SignIn' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/refresh:
    post:
      tags: [Sign-in]
      operationId: refresh
      summary: Rotate the refresh token and get a new access token
      description: >-
        The previous token gives the same successor during `REFRESH_GRACE`. Later it gives a known client one more,
        if the lost rotation was transparent or had an `Idempotency-Key`. Any other retired token answers 401
        `token_reused` and ends the session.
      security: [{}, { refreshCookie: [] }]
      parameters:
        - $ref: '#/components/parameters/idempotencyKey'
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                refreshToken: { type: string, nullable: true, description: 'Without a token here, the cookie is used.' }
      responses:
        '200':
          description: The cookies are renewed. `refreshToken` is given only to a request that sent its own in the body.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, message]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  message: { type: string }
                  token: { $ref: '#/components/schemas/AccessToken' }
                  expiresIn: { $ref: '#/components/schemas/ExpiresIn' }
                  refreshToken: { $ref: '#/components/schemas/RefreshToken' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/logout:
    post:
      tags: [Sign-in]
      operationId: logout
      summary: End the session of every token in the request
      description: >-
        Expired and retired tokens count too. Always clears the cookies, and succeeds when nobody is signed in. In an
        impersonation it ends the admin's session too.
      security: [{}, { bearer: [] }, { accessCookie: [] }, { refreshCookie: [] }]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                refreshToken: { type: string, nullable: true }
      responses:
        '200': { $ref: '#/components/responses/Done' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/me:
    get:
      tags: [Sign-in]
      operationId: getMe
      summary: Read the signed-in user
      parameters:
        - $ref: '#/components/parameters/rotate'
        - $ref: '#/components/parameters/expectedFirm'
      responses:
        '200':
          description: The user as stored now.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, user, tokenRefreshed]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  user: { $ref: '#/components/schemas/User' }
                  tokenRefreshed: { type: boolean, description: 'This request renewed the cookies.' }
                  claims: { $ref: '#/components/schemas/CustomClaims' }
        default: { $ref: '#/components/responses/Error' }
    patch:
      tags: [Sign-in]
      operationId: updateMe
      summary: Change your own name or preferences
      description: >-
        Other fields of the user may be sent along as they are. A new value for one of them, such as `metadata`, is 400.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                fullname: { $ref: '#/components/schemas/Text' }
                firstName: { $ref: '#/components/schemas/Text' }
                lastName: { $ref: '#/components/schemas/Text' }
                preferences: { $ref: '#/components/schemas/DataInput' }
      responses:
        '200': { $ref: '#/components/responses/User' }
        default: { $ref: '#/components/responses/Error' }
    delete:
      tags: [Your account]
      operationId: deleteMe
      summary: Delete your account
      description: >-
        Needs `password`, or a sign-in within `REAUTH_WINDOW`. A firm's last admin answers 409 `last_admin`, and the
        last super admin 409 `last_super_admin`.
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                password: { $ref: '#/components/schemas/Password' }
      responses:
        '200':
          description: The account is gone.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, message, remains]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  message: { type: string }
                  remains: { $ref: '#/components/schemas/Remains' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/me/email:
    post:
      tags: [Your account]
      operationId: changeEmail
      summary: Ask to change your address
      description: >-
        Needs `password`, or a sign-in within `REAUTH_WINDOW`. Mails a link to the new address; `verify-email` spends
        it. Answers 403 `not_configured` without `SMTP_URL`.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [email]
              properties:
                email: { $ref: '#/components/schemas/Text' }
                password: { $ref: '#/components/schemas/Password' }
      responses:
        '202': { $ref: '#/components/responses/Done' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/me/export:
    get:
      tags: [Your account]
      operationId: exportMe
      summary: Download your data
      responses:
        '200':
          description: An attachment. It holds no secret.
          headers:
            Content-Disposition: { required: true, schema: { type: string } }
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, exportedAt, user, memberships, sessions, apiKeys, passkeys, identities, trustedDevices, auditLog]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  exportedAt: { $ref: '#/components/schemas/Time' }
                  user: { $ref: '#/components/schemas/User' }
                  memberships: { type: array, items: { $ref: '#/components/schemas/ExportedMembership' } }
                  sessions: { type: array, items: { $ref: '#/components/schemas/Session' } }
                  apiKeys: { type: array, items: { $ref: '#/components/schemas/ApiKey' } }
                  passkeys: { type: array, items: { $ref: '#/components/schemas/Passkey' } }
                  identities: { type: array, items: { $ref: '#/components/schemas/Identity' } }
                  trustedDevices: { type: array, items: { $ref: '#/components/schemas/Device' } }
                  auditLog: { type: array, items: { $ref: '#/components/schemas/AuditEntry' } }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/session:
    get:
      tags: [Sign-in]
      operationId: getSession
      summary: Ask whether anyone is signed in
      security: [{}, { bearer: [] }, { accessCookie: [] }, { refreshCookie: [] }]
      parameters:
        - $ref: '#/components/parameters/rotate'
      responses:
        '200': { $ref: '#/components/responses/SessionState' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/extend:
    post:
      tags: [Sign-in]
      operationId: extendSession
      summary: Keep the session in use
      description: >-
        The same as `GET session`. It renews expired cookies and puts off `SESSION_IDLE_TIMEOUT`, but not the session's end.
      security: [{}, { bearer: [] }, { accessCookie: [] }, { refreshCookie: [] }]
      responses:
        '200': { $ref: '#/components/responses/SessionState' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/change-password:
    post:
      tags: [Sign-in]
      operationId: changePassword
      summary: Change your own password
      description: >-
        Keeps this session, ends the others and forgets trusted devices. With the `temp_token` of a
        `password_change_required` challenge it needs no session, and signs in. One of the last `PASSWORD_HISTORY`
        passwords is 400 `password_reused`.
      security: [{}, { bearer: [] }, { accessCookie: [] }, { refreshCookie: [] }]
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/PasswordChange' }
      responses:
        '200': { $ref: '#/components/responses/PasswordChanged' }
        default: { $ref: '#/components/responses/Error' }
    put:
      tags: [Sign-in]
      operationId: putPassword
      summary: Change your own password
      description: >-
        The same as POST.
      security: [{}, { bearer: [] }, { accessCookie: [] }, { refreshCookie: [] }]
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/PasswordChange' }
      responses:
        '200': { $ref: '#/components/responses/PasswordChanged' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/sessions:
    get:
      tags: [Sessions]
      operationId: listSessions
      summary: List your live sessions
      parameters:
        - $ref: '#/components/parameters/limit'
        - $ref: '#/components/parameters/offset'
        - $ref: '#/components/parameters/cursor'
        - $ref: '#/components/parameters/total'
      responses:
        '200': { $ref: '#/components/responses/Sessions' }
        default: { $ref: '#/components/responses/Error' }
    delete:
      tags: [Sessions]
      operationId: endOtherSessions
      summary: End all your sessions but this one
      responses:
        '200': { $ref: '#/components/responses/Done' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/sessions/{id}:
    delete:
      tags: [Sessions]
      operationId: endSession
      summary: End one of your sessions
      parameters:
        - { name: id, in: path, required: true, schema: { type: string } }
      responses:
        '200': { $ref: '#/components/responses/Done' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/users/{id}/sessions:
    get:
      tags: [Sessions]
      operationId: listUserSessions
      summary: List a user's live sessions (admin)
      parameters:
        - $ref: '#/components/parameters/id'
        - $ref: '#/components/parameters/memberFirm'
        - $ref: '#/components/parameters/limit'
        - $ref: '#/components/parameters/offset'
        - $ref: '#/components/parameters/cursor'
        - $ref: '#/components/parameters/total'
      responses:
        '200': { $ref: '#/components/responses/Sessions' }
        default: { $ref: '#/components/responses/Error' }
    delete:
      tags: [Sessions]
      operationId: endUserSessions
      summary: End all of a user's sessions (admin)
      parameters:
        - $ref: '#/components/parameters/id'
        - $ref: '#/components/parameters/memberFirm'
      responses:
        '200': { $ref: '#/components/responses/Done' }
        default: { $ref: '#/components/responses/Error' }
  /api/auth/all-sessions:
    delete:
      tags: [Sessions]
      operationId: endAllSessions
      summary: End everybody's sessions (admin)
      description: >-
        Those of the admin's firm, or of all firms for a super admin. The session that asks stays, and so do API keys.
      responses:
        '200': { $ref: '#/components/responses/Done' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/verify-mfa:
    post:
      tags: [Second factor]
      operationId: verifyMfa
      summary: Answer an `mfa_required` challenge
      description: >-
        A wrong code is 401 `invalid_code` and leaves the temp token usable. Five wrong codes in 15 minutes answer 429.
      security: []
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [temp_token]
              properties:
                temp_token: { type: string }
                code: { type: string, description: 'A TOTP code or a backup code.' }
                totp_code: { type: string, description: 'Another name for `code`.' }
                trust_device: { type: boolean, description: 'Sets the `trustedDevice` cookie for 30 days.' }
      responses:
        '200': { $ref: '#/components/responses/SignIn' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/mfa:
    get:
      tags: [Second factor]
      operationId: getMfa
      summary: Read the state of your second factor
      responses:
        '200':
          description: The state.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, enabled, required, totp, backup_codes_remaining]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  enabled: { type: boolean, description: 'Any second factor is on.' }
                  required: { type: boolean, description: '`MFA_REQUIRED` or a firm''s policy covers this user.' }
                  totp: { type: boolean }
                  backup_codes_remaining: { type: integer }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/mfa/setup:
    post:
      tags: [Second factor]
      operationId: startTotp
      summary: Start TOTP enrolment
      description: >-
        Needs `password`, or a sign-in within `REAUTH_WINDOW`. Answers 409 while TOTP is on.
      security: [{}, { bearer: [] }, { accessCookie: [] }, { refreshCookie: [] }]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                password: { $ref: '#/components/schemas/Password' }
                temp_token: { type: string, description: 'From an `mfa_setup_required` challenge, in place of a session.' }
      responses:
        '200':
          description: The new secret, in three forms.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, secret, qr_code, otpauth_url]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  message: { type: string }
                  secret: { type: string, pattern: '^[A-Z2-7]+$' }
                  qr_code: { type: string, pattern: '^data:image/png;base64,' }
                  qrCode: { type: string, description: 'The same as `qr_code`.' }
                  otpauth_url: { type: string, pattern: '^otpauth://totp/' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/mfa/verify-setup:
    post:
      tags: [Second factor]
      operationId: finishTotp
      summary: Turn TOTP on with a first code
      description: >-
        With a `temp_token` it also signs in, or gives the next challenge; the backup codes come with either.
      security: [{}, { bearer: [] }, { accessCookie: [] }, { refreshCookie: [] }]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [code]
              properties:
                code: { type: string }
                temp_token: { type: string, description: 'From an `mfa_setup_required` challenge, in place of a session.' }
      responses:
        '200':
          description: TOTP is on. The backup codes are never shown again.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Enrolled' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/mfa/disable:
    post:
      tags: [Second factor]
      operationId: disableMfa
      summary: Turn TOTP off
      description: >-
        Answers 403 `mfa_required_by_policy` where `MFA_REQUIRED` covers the user.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [password]
              properties:
                password: { $ref: '#/components/schemas/Password' }
      responses:
        '200': { $ref: '#/components/responses/Done' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/mfa/backup-codes:
    post:
      tags: [Second factor]
      operationId: renewBackupCodes
      summary: Replace your backup codes
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [password]
              properties:
                password: { $ref: '#/components/schemas/Password' }
      responses:
        '200':
          description: Ten new codes. The old ones are dead.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, backup_codes]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  message: { type: string }
                  backup_codes: { $ref: '#/components/schemas/BackupCodes' }
                  backupCodes: { $ref: '#/components/schemas/BackupCodes' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/trusted-devices:
    get:
      tags: [Second factor]
      operationId: listDevices
      summary: List your trusted devices
      parameters:
        - $ref: '#/components/parameters/limit'
        - $ref: '#/components/parameters/offset'
        - $ref: '#/components/parameters/cursor'
        - $ref: '#/components/parameters/total'
      responses:
        '200':
          description: A page of devices.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, devices, total, nextCursor, totalCapped]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  devices: { type: array, items: { $ref: '#/components/schemas/Device' } }
                  total: { $ref: '#/components/schemas/Total' }
                  nextCursor: { $ref: '#/components/schemas/NextCursor' }
                  totalCapped: { $ref: '#/components/schemas/TotalCapped' }
        default: { $ref: '#/components/responses/Error' }
    delete:
      tags: [Second factor]
      operationId: forgetDevices
      summary: Forget all your trusted devices
      responses:
        '200': { $ref: '#/components/responses/Done' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/trusted-devices/{id}:
    delete:
      tags: [Second factor]
      operationId: forgetDevice
      summary: Forget one trusted device
      parameters:
        - $ref: '#/components/parameters/id'
      responses:
        '200': { $ref: '#/components/responses/Done' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/users/{id}/reset-mfa:
    post:
      tags: [Second factor]
      operationId: resetMfa
      summary: Clear a user's second factor (admin)
      description: >-
        Removes factors, backup codes and trusted devices, and ends the sessions. Refuses your own id.
      parameters:
        - $ref: '#/components/parameters/id'
        - $ref: '#/components/parameters/memberFirm'
      responses:
        '200': { $ref: '#/components/responses/Done' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/passkeys/login/options:
    post:
      tags: [Passkeys]
      operationId: startPasskeyLogin
      summary: Ask for any passkey of this site
      description: >-
        Stores nothing. Answers 403 `not_configured` where `PUBLIC_URL` cannot be a relying party, as every passkey
        ceremony does.
      security: []
      responses:
        '200': { $ref: '#/components/responses/PasskeyOptions' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/passkeys/login:
    post:
      tags: [Passkeys]
      operationId: loginWithPasskey
      summary: Sign in with a passkey alone
      description: >-
        The passkey must have verified its user, and then counts as both factors. After a password reset it answers 401
        `passkey_needs_password` until it has been used as a second factor.
      security: []
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [ceremony, credential]
              properties:
                ceremony: { $ref: '#/components/schemas/Ceremony' }
                credential: { $ref: '#/components/schemas/Credential' }
                remember: { type: boolean, default: true, description: 'With false, the cookies end with the browser session.' }
                firm_code: { type: string, description: 'The firm to act in. Defaults to the one last used.' }
      responses:
        '200': { $ref: '#/components/responses/SignIn' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/passkeys/verify/options:
    post:
      tags: [Passkeys]
      operationId: startPasskeyVerification
      summary: Ask for a passkey to answer an `mfa_required` challenge
      security: []
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [temp_token]
              properties:
                temp_token: { type: string }
      responses:
        '200': { $ref: '#/components/responses/PasskeyOptions' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/passkeys/verify:
    post:
      tags: [Passkeys]
      operationId: verifyPasskey
      summary: Answer an `mfa_required` challenge with a passkey
      description: >-
        A refused passkey is 401 `invalid_passkey` and leaves the temp token usable.
      security: []
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [temp_token, ceremony, credential]
              properties:
                temp_token: { type: string }
                ceremony: { $ref: '#/components/schemas/Ceremony' }
                credential: { $ref: '#/components/schemas/Credential' }
                trust_device: { type: boolean, description: 'Sets the `trustedDevice` cookie for 30 days.' }
      responses:
        '200': { $ref: '#/components/responses/SignIn' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/passkeys/register/options:
    post:
      tags: [Passkeys]
      operationId: startPasskeyRegistration
      summary: Start adding a passkey
      description: >-
        A signed-in user needs `password`, or a sign-in within `REAUTH_WINDOW`.
      security: [{}, { bearer: [] }, { accessCookie: [] }, { refreshCookie: [] }]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                password: { $ref: '#/components/schemas/Password' }
                temp_token: { type: string, description: 'From an `mfa_setup_required` challenge, in place of a session.' }
      responses:
        '200': { $ref: '#/components/responses/PasskeyOptions' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/passkeys/register:
    post:
      tags: [Passkeys]
      operationId: registerPasskey
      summary: Finish adding a passkey
      description: >-
        With a `temp_token` it also signs in, or gives the next challenge.
      security: [{}, { bearer: [] }, { accessCookie: [] }, { refreshCookie: [] }]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [ceremony, credential]
              properties:
                ceremony: { $ref: '#/components/schemas/Ceremony' }
                credential: { $ref: '#/components/schemas/Credential' }
                name: { type: string, maxLength: 254, default: Passkey }
                temp_token: { type: string, description: 'From an `mfa_setup_required` challenge, in place of a session.' }
      responses:
        '200':
          description: The passkey is added. Backup codes come with a user's first second factor, and are never shown again.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, message, passkey]
                properties:
                  success: { type: boolean, description: 'False when a challenge remains.' }
                  message: { type: string }
                  passkey: { $ref: '#/components/schemas/Passkey' }
                  backup_codes: { $ref: '#/components/schemas/BackupCodes' }
                  backupCodes: { $ref: '#/components/schemas/BackupCodes' }
                  user: { $ref: '#/components/schemas/User' }
                  token: { $ref: '#/components/schemas/AccessToken' }
                  expiresIn: { $ref: '#/components/schemas/ExpiresIn' }
                  refreshToken: { $ref: '#/components/schemas/RefreshToken' }
                  passwordExpiresInDays: { type: integer }
                  password_change_required: { type: boolean }
                  requiresPasswordChange: { type: boolean, description: 'The same as `password_change_required`.' }
                  temp_token: { $ref: '#/components/schemas/TempToken' }
                  tempToken: { $ref: '#/components/schemas/TempToken' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/passkeys/prove:
    post:
      tags: [Passkeys]
      operationId: provePasskey
      summary: Prove that a passkey is yours, before a join
      description: >-
        The ceremony comes from `passkeys/login/options`. The passkey then survives a `join` from this session.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [ceremony, credential]
              properties:
                ceremony: { $ref: '#/components/schemas/Ceremony' }
                credential: { $ref: '#/components/schemas/Credential' }
      responses:
        '200':
          description: The passkey is proved.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, passkey]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  message: { type: string }
                  passkey: { $ref: '#/components/schemas/Passkey' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/passkeys:
    get:
      tags: [Passkeys]
      operationId: listPasskeys
      summary: List your passkeys
      parameters:
        - $ref: '#/components/parameters/limit'
        - $ref: '#/components/parameters/offset'
        - $ref: '#/components/parameters/cursor'
        - $ref: '#/components/parameters/total'
      responses:
        '200':
          description: A page of passkeys, oldest first.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, passkeys, total, nextCursor, totalCapped]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  passkeys: { type: array, items: { $ref: '#/components/schemas/Passkey' } }
                  total: { $ref: '#/components/schemas/Total' }
                  nextCursor: { $ref: '#/components/schemas/NextCursor' }
                  totalCapped: { $ref: '#/components/schemas/TotalCapped' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/passkeys/{id}:
    patch:
      tags: [Passkeys]
      operationId: renamePasskey
      summary: Name a passkey
      parameters:
        - $ref: '#/components/parameters/id'
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [name]
              properties:
                name: { $ref: '#/components/schemas/Text' }
      responses:
        '200':
          description: The passkey.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, passkey]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  passkey: { $ref: '#/components/schemas/Passkey' }
        default: { $ref: '#/components/responses/Error' }
    delete:
      tags: [Passkeys]
      operationId: removePasskey
      summary: Remove a passkey
      description: >-
        Needs `password`, or a sign-in within `REAUTH_WINDOW`. Answers 403 `mfa_required_by_policy` for the last factor
        of a user who must have one, and 409 `last_way_in` if the user could no longer sign in. Forgets the trusted
        devices.
      parameters:
        - $ref: '#/components/parameters/id'
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                password: { $ref: '#/components/schemas/Password' }
      responses:
        '200': { $ref: '#/components/responses/Done' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/providers:
    get:
      tags: [Providers]
      operationId: listProviders
      summary: List the providers that people can sign in through
      security: []
      responses:
        '200':
          description: The providers, in the order of `PROVIDERS`.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, providers]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  providers: { type: array, items: { $ref: '#/components/schemas/Provider' } }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/providers/{provider}/login:
    post:
      tags: [Providers]
      operationId: startProviderLogin
      summary: Start a sign-in through a provider
      security: []
      parameters:
        - $ref: '#/components/parameters/provider'
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                next: { type: string, description: 'Where to go afterwards: a path, or an address at an allowed origin.' }
                remember: { type: boolean, default: true, description: 'With false, the cookies end with the browser session.' }
                firm_code: { type: string, default: default, description: 'The firm that a new person applies to, or that a shared account acts in.' }
      responses:
        '200': { $ref: '#/components/responses/Departure' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/providers/{provider}/link:
    post:
      tags: [Providers]
      operationId: startProviderLink
      summary: Start linking an account at a provider
      description: >-
        Needs `password`, or a sign-in within `REAUTH_WINDOW`.
      parameters:
        - $ref: '#/components/parameters/provider'
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                next: { type: string, description: 'Where to go afterwards: a path, or an address at an allowed origin.' }
                password: { $ref: '#/components/schemas/Password' }
      responses:
        '200': { $ref: '#/components/responses/Departure' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/providers/{provider}/finish:
    post:
      tags: [Providers]
      operationId: finishProvider
      summary: Finish a sign-in or a link
      description: >-
        The page `/providers/{provider}/callback` posts here the query that the provider sent it. The request needs the
        attempt's cookie (`state` picks one of up to five), and for a link the session that started it. A new person is signed up, under
        `REGISTRATION=approval`, and gets 403 `account_pending`.
      security: [{}, { bearer: [] }, { accessCookie: [] }, { refreshCookie: [] }]
      parameters:
        - $ref: '#/components/parameters/provider'
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [state]
              properties:
                state: { type: string }
                code: { type: string }
                iss: { type: string }
                error: { type: string }
      responses:
        '200':
          description: A link, a session with its cookies, or the next challenge as `login` gives it.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, message]
                properties:
                  success: { type: boolean, description: 'False when a challenge remains.' }
                  message: { type: string }
                  linked: { type: boolean, enum: [true] }
                  next: { type: string, description: 'The `next` of the start, as a whole address.' }
                  user: { $ref: '#/components/schemas/User' }
                  token: { $ref: '#/components/schemas/AccessToken' }
                  expiresIn: { $ref: '#/components/schemas/ExpiresIn' }
                  refreshToken: { $ref: '#/components/schemas/RefreshToken' }
                  passwordExpiresInDays: { type: integer }
                  password_change_required: { type: boolean }
                  requiresPasswordChange: { type: boolean, description: 'The same as `password_change_required`.' }
                  temp_token: { $ref: '#/components/schemas/TempToken' }
                  tempToken: { $ref: '#/components/schemas/TempToken' }
                  mfa_required: { type: boolean }
                  requiresMFA: { type: boolean, description: 'The same as `mfa_required`.' }
                  mfa_setup_required: { type: boolean }
                  methods: { type: array, items: { type: string, enum: [totp, backup_code, passkey] } }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/identities:
    get:
      tags: [Providers]
      operationId: listIdentities
      summary: List your linked accounts
      responses:
        '200':
          description: At most one for each issuer, oldest first.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, identities, hasPassword]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  identities: { type: array, items: { $ref: '#/components/schemas/Identity' } }
                  hasPassword: { type: boolean, description: 'False for somebody who signed up through a provider and has not set one.' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/identities/{id}:
    delete:
      tags: [Providers]
      operationId: unlinkIdentity
      summary: Unlink an account
      description: >-
        Needs `password`, or a sign-in within `REAUTH_WINDOW`. Answers 409 `last_way_in` if the user could no longer
        sign in.
      parameters:
        - $ref: '#/components/parameters/id'
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                password: { $ref: '#/components/schemas/Password' }
      responses:
        '200': { $ref: '#/components/responses/Done' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/invitations:
    post:
      tags: [Links and sign-up]
      operationId: invite
      summary: Make a user without a password, and a link to set one (admin)
      description: >-
        Needs `email` or `username`.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                username: { $ref: '#/components/schemas/Text' }
                email: { $ref: '#/components/schemas/Text' }
                fullname: { $ref: '#/components/schemas/Text' }
                firstName: { $ref: '#/components/schemas/Text' }
                lastName: { $ref: '#/components/schemas/Text' }
                department: { $ref: '#/components/schemas/Label' }
                employeeId: { $ref: '#/components/schemas/Label' }
                externalId: { $ref: '#/components/schemas/Label' }
                role: { type: string }
                firm_id: { type: integer, description: 'Defaults to your firm, or else to the firm `default`.' }
                firm_code: { $ref: '#/components/schemas/Label' }
                status: { $ref: '#/components/schemas/UserStatusInput' }
                metadata: { $ref: '#/components/schemas/DataInput' }
      responses:
        '201':
          description: The link lasts 72 hours.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, user, setup_url, expiresAt]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  message: { type: string }
                  user: { $ref: '#/components/schemas/ManagedUser' }
                  setup_url: { $ref: '#/components/schemas/SetupURL' }
                  expiresAt: { $ref: '#/components/schemas/Time' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/users/{id}/invite:
    post:
      tags: [Links and sign-up]
      operationId: inviteExistingUser
      summary: Invite a user who has no way to sign in, as after an import (admin)
      description: >-
        The link sets their password, and leaves their second factors. Answers 409 `has_password` for somebody who can
        sign in, and 409 with the code of their status for somebody who is not active.
      parameters:
        - $ref: '#/components/parameters/id'
        - $ref: '#/components/parameters/memberFirm'
      responses:
        '200':
          description: The link lasts 72 hours.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, setup_url, expiresAt, mailed]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  setup_url: { $ref: '#/components/schemas/SetupURL' }
                  expiresAt: { $ref: '#/components/schemas/Time' }
                  mailed: { type: boolean }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/users/{id}/reset-link:
    post:
      tags: [Links and sign-up]
      operationId: makeResetLink
      summary: Make a link that recovers an account (admin)
      description: >-
        Voids the user's earlier links. Using it clears the second factor and ends sessions and API keys. Refuses your
        own id.
      parameters:
        - $ref: '#/components/parameters/id'
        - $ref: '#/components/parameters/memberFirm'
      responses:
        '200':
          description: The link lasts 24 hours.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, setup_url, expiresAt]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  message: { type: string }
                  setup_url: { $ref: '#/components/schemas/SetupURL' }
                  expiresAt: { $ref: '#/components/schemas/Time' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/setup:
    post:
      tags: [Links and sign-up]
      operationId: setup
      summary: Spend a link, set the password and sign in
      description: >-
        A dead link is 400 `invalid_link`. A refused request leaves the link usable.
      security: []
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [token, password]
              properties:
                token: { type: string, description: 'What follows `#` in the link.' }
                password: { $ref: '#/components/schemas/Password' }
                fullname: { $ref: '#/components/schemas/Text' }
                firstName: { $ref: '#/components/schemas/Text' }
                lastName: { $ref: '#/components/schemas/Text' }
                email: { type: string, description: 'Only for the first super admin.' }
                remember: { type: boolean, default: true }
      responses:
        '200': { $ref: '#/components/responses/SignIn' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/signup:
    post:
      tags: [Links and sign-up]
      operationId: signUp
      summary: Ask for an account
      description: >-
        Needs `firm_code` or a new `firm`; under `REGISTRATION=open` the firm `default` is assumed. The answer is the
        same whether or not the address is known. Answers 403 `registration_closed` unless `REGISTRATION` is `approval`
        or `open`, and 403 `domain_not_allowed` outside `SIGNUP_DOMAINS`. Signing up again resends the link.
      security: []
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [email, password]
              properties:
                email: { $ref: '#/components/schemas/Text' }
                password: { $ref: '#/components/schemas/Password' }
                username: { $ref: '#/components/schemas/Text' }
                fullname: { $ref: '#/components/schemas/Text' }
                firstName: { $ref: '#/components/schemas/Text' }
                lastName: { $ref: '#/components/schemas/Text' }
                firm_code: { $ref: '#/components/schemas/Text' }
                firm:
                  type: object
                  required: [name, code]
                  properties:
                    name: { $ref: '#/components/schemas/Text' }
                    code: { $ref: '#/components/schemas/Text' }
      responses:
        '202': { $ref: '#/components/responses/SignedUp' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/forgot-password:
    post:
      tags: [Links and sign-up]
      operationId: forgotPassword
      summary: Mail a one-hour link that sets a new password
      description: >-
        The answer is the same whether or not the address is known. The second factor stays. Answers 403
        `not_configured` without `SMTP_URL`.
      security: []
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [email]
              properties:
                email: { $ref: '#/components/schemas/Text' }
      responses:
        '202': { $ref: '#/components/responses/Done' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/verify-email/send:
    post:
      tags: [Links and sign-up]
      operationId: sendVerification
      summary: Mail a link that verifies your address
      description: >-
        Answers 403 `not_configured` without `SMTP_URL`.
      responses:
        '200': { $ref: '#/components/responses/Done' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/verify-email:
    post:
      tags: [Links and sign-up]
      operationId: verifyEmail
      summary: Spend a link that verifies or changes an address
      description: >-
        A token that starts with `change_` needs that account's session or `password`, or answers 401
        `sign_in_required`. An address taken meanwhile is 409 `duplicate`. The old address is told of the change.
      security: [{}, { bearer: [] }, { accessCookie: [] }, { refreshCookie: [] }]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [token]
              properties:
                token: { type: string }
                password:
                  type: string
                  description: >-
                    For a token that starts with `signup_`: the password of the sign-up, or one to replace it. Without
                    it the password is removed, unless this is the browser that signed up or is signed in to the account.
      responses:
        '200':
          description: The address is verified.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, message]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  message: { type: string }
                  passwordRemoved: { type: boolean, enum: [true] }
                  activated: { type: boolean, enum: [true], description: 'An open sign-up is complete.' }
                  emailChanged: { type: boolean, enum: [true], description: 'The account has the new address.' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/memberships:
    get:
      tags: [Memberships]
      operationId: listMemberships
      summary: List your firms
      responses:
        '200':
          description: A super admin has none. An impersonated session sees only its own firm.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, memberships]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  memberships: { type: array, items: { $ref: '#/components/schemas/Membership' } }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/memberships/{firm_id}:
    delete:
      tags: [Memberships]
      operationId: leaveFirm
      summary: Leave a firm
      description: >-
        Ends your sessions in that firm. Its last admin answers 409 `last_admin`. The last membership takes the account
        with it, and so needs `password`, or a sign-in within `REAUTH_WINDOW`.
      parameters:
        - { name: firm_id, in: path, required: true, schema: { type: integer, minimum: 1 } }
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                password: { $ref: '#/components/schemas/Password' }
      responses:
        '200':
          description: You have left. The cookies are cleared if the session acted in that firm.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, message, accountDeleted]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  message: { type: string }
                  accountDeleted: { type: boolean }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/switch-firm:
    post:
      tags: [Memberships]
      operationId: switchFirm
      summary: Move this session to another of your firms
      description: >-
        With a refresh token it rotates as `refresh` does. With only a bearer token it gives an access token that
        expires no later. Earlier access tokens answer 401 `token_expired`. A firm that is not yours is 404. The firm's
        policy can answer 403 `mfa_setup_required` (add a second factor, then switch) or 403 `reauthentication_required`
        (sign in again with `firm_code`).
      security: [{}, { bearer: [] }, { accessCookie: [] }, { refreshCookie: [] }]
      parameters:
        - $ref: '#/components/parameters/idempotencyKey'
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [firm_id]
              properties:
                firm_id: { type: integer }
                refreshToken: { type: string, nullable: true, description: 'Without a token here, the cookie is used.' }
      responses:
        '200':
          description: What `refresh` gives, and the user as a member of that firm.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, message, user]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  message: { type: string }
                  user: { $ref: '#/components/schemas/User' }
                  token: { $ref: '#/components/schemas/AccessToken' }
                  expiresIn: { $ref: '#/components/schemas/ExpiresIn' }
                  refreshToken: { $ref: '#/components/schemas/RefreshToken' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/members/invitations:
    get:
      tags: [Memberships]
      operationId: listMemberInvitations
      summary: List the open invitations (admin)
      parameters:
        - $ref: '#/components/parameters/firm_id'
        - $ref: '#/components/parameters/limit'
        - $ref: '#/components/parameters/offset'
        - $ref: '#/components/parameters/cursor'
        - $ref: '#/components/parameters/total'
      responses:
        '200':
          description: A page of invitations, without their links.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, invitations, total, nextCursor, totalCapped]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  invitations: { type: array, items: { $ref: '#/components/schemas/Invitation' } }
                  total: { $ref: '#/components/schemas/Total' }
                  nextCursor: { $ref: '#/components/schemas/NextCursor' }
                  totalCapped: { $ref: '#/components/schemas/TotalCapped' }
        default: { $ref: '#/components/responses/Error' }
    post:
      tags: [Memberships]
      operationId: inviteMember
      summary: Invite an address to a firm (admin)
      description: >-
        The answer is the same whether or not the address has an account. A member of that firm is 409 `duplicate`.
        Inviting again replaces the earlier invitation. API keys are refused, and an unknown field is 400.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [email, role]
              properties:
                email: { $ref: '#/components/schemas/Text' }
                role: { type: string }
                department: { $ref: '#/components/schemas/Label' }
                firm_id: { type: integer, description: 'For a super admin.' }
      responses:
        '201':
          description: The link lasts 7 days.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, invitation, join_url, mailed]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  message: { type: string }
                  invitation: { $ref: '#/components/schemas/Invitation' }
                  join_url: { type: string, pattern: '/join#.+$' }
                  mailed: { type: boolean, description: 'False without `SMTP_URL`.' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/members/invitations/{id}:
    delete:
      tags: [Memberships]
      operationId: withdrawMemberInvitation
      summary: Withdraw an invitation (admin)
      parameters:
        - $ref: '#/components/parameters/id'
      responses:
        '200': { $ref: '#/components/responses/Done' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/join/preview:
    post:
      tags: [Memberships]
      operationId: previewJoin
      summary: Read an invitation without spending it
      description: >-
        A dead link is 400 `invalid_link`.
      security: [{}, { bearer: [] }, { accessCookie: [] }, { refreshCookie: [] }]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [token]
              properties:
                token: { type: string, description: 'What follows `#` in the link.' }
      responses:
        '200':
          description: The last two fields are for somebody signed in with the invited address.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, invitation]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  invitation: { $ref: '#/components/schemas/InvitationPreview' }
                  passwordChangeRequired: { type: boolean, description: 'Somebody else chose the password.' }
                  willRemove: { $ref: '#/components/schemas/UnprovedWaysIn' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/join:
    post:
      tags: [Memberships]
      operationId: join
      summary: Accept an invitation
      description: >-
        Signed in with the invited address, it adds the membership, and the session stays in its firm. A password that
        somebody else chose, or that came through an admin's reset link, must be changed first (403
        `password_change_required`). Then links, other sessions and trusted devices end, and unproved passkeys and
        provider links are removed: 409 `last_way_in` if that leaves no way in, and 403 `mfa_required_by_policy` if it
        takes a required second factor. Another address is 403 `wrong_account`, and a member 409 `already_member`. With
        `password`, it makes the account and signs in; if the address has one, it answers 401 `sign_in_required`. It
        never verifies the address.
      security: [{}, { bearer: [] }, { accessCookie: [] }, { refreshCookie: [] }]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [token]
              properties:
                token: { type: string, description: 'What follows `#` in the link.' }
                password: { $ref: '#/components/schemas/Password' }
                fullname: { $ref: '#/components/schemas/Text' }
                firstName: { $ref: '#/components/schemas/Text' }
                lastName: { $ref: '#/components/schemas/Text' }
                remember: { type: boolean, default: true }
      responses:
        '200': { $ref: '#/components/responses/Joined' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/register:
    post:
      tags: [Users]
      operationId: register
      summary: Make a user (admin)
      description: >-
        Needs `email` or `username`. A name or address in use answers 409 `duplicate`.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [password]
              properties:
                password: { $ref: '#/components/schemas/Password' }
                username: { $ref: '#/components/schemas/Text' }
                email: { $ref: '#/components/schemas/Text' }
                fullname: { $ref: '#/components/schemas/Text' }
                firstName: { $ref: '#/components/schemas/Text' }
                lastName: { $ref: '#/components/schemas/Text' }
                department: { $ref: '#/components/schemas/Label' }
                employeeId: { $ref: '#/components/schemas/Label' }
                externalId: { $ref: '#/components/schemas/Label' }
                role: { type: string }
                firm_id: { type: integer, description: 'Defaults to your firm, or else to the firm `default`.' }
                firm_code: { $ref: '#/components/schemas/Label' }
                status: { $ref: '#/components/schemas/UserStatusInput' }
                metadata: { $ref: '#/components/schemas/DataInput' }
      responses:
        '201': { $ref: '#/components/responses/ManagedUser' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/users:
    get:
      tags: [Users]
      operationId: listUsers
      summary: Search users (manager or admin)
      description: >-
        A manager sees their own department, an admin their own firm. A super admin gets one row for each account.
      parameters:
        - { name: q, in: query, schema: { type: string }, description: 'Text to find in names, addresses, employee ids and external ids.' }
        - { name: externalId, in: query, schema: { type: string }, description: 'Matches exactly.' }
        - { name: role, in: query, schema: { type: string }, description: 'A firm''s own role works too.' }
        - { name: status, in: query, schema: { $ref: '#/components/schemas/UserStatusInput' } }
        - $ref: '#/components/parameters/firm_id'
        - { name: department, in: query, schema: { type: string } }
        - { name: invited, in: query, schema: { type: boolean }, description: 'Has yet to set a password.' }
        - { name: locked, in: query, schema: { type: boolean } }
        - { name: mfaEnabled, in: query, schema: { type: boolean } }
        - { name: sort, in: query, schema: { type: string, enum: [id, name, username, email, role, status, department, employeeId, firm, lastLogin, createdAt, mfa] } }
        - { name: order, in: query, schema: { type: string, enum: [asc, desc] } }
        - $ref: '#/components/parameters/limit'
        - $ref: '#/components/parameters/offset'
        - $ref: '#/components/parameters/cursor'
        - $ref: '#/components/parameters/total'
      responses:
        '200':
          description: A page of users.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, users, total, nextCursor, totalCapped]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  users: { type: array, items: { $ref: '#/components/schemas/ManagedUser' } }
                  total: { $ref: '#/components/schemas/Total' }
                  nextCursor: { $ref: '#/components/schemas/NextCursor' }
                  totalCapped: { $ref: '#/components/schemas/TotalCapped' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/users/export:
    get:
      tags: [Users]
      operationId: exportUsers
      summary: Download the matching members as CSV (admin)
      description: >-
        Takes the filters of `GET users`, and writes a row for each membership. It holds no hash and no secret.
      parameters:
        - { name: q, in: query, schema: { type: string } }
        - { name: externalId, in: query, schema: { type: string } }
        - { name: role, in: query, schema: { type: string } }
        - { name: status, in: query, schema: { $ref: '#/components/schemas/UserStatusInput' } }
        - $ref: '#/components/parameters/firm_id'
        - { name: department, in: query, schema: { type: string } }
        - { name: invited, in: query, schema: { type: boolean } }
        - { name: locked, in: query, schema: { type: boolean } }
        - { name: mfaEnabled, in: query, schema: { type: boolean } }
      responses:
        '200':
          description: A stream with a header and one member a line.
          content:
            text/csv:
              schema: { type: string }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/users/import:
    post:
      tags: [Users]
      operationId: importUsers
      summary: Add the users of a file to one firm (admin)
      description: >-
        Does no more than `register` could. Somebody who has an account in another firm is only invited. A file that
        cannot be read is 400 `unreadable_file`, and one with a column that may bear on access 400 `columns_not_understood`;
        a dry run of that answers 200 with `blocked`. Another upload into the same firm is 409 `import_running`.
        A firm may upload 300,000 rows an hour, dry runs included, and then gets 429.
      parameters:
        - { name: firm_id, in: query, schema: { type: integer }, description: 'A super admin names the firm.' }
      requestBody:
        required: true
        content:
          multipart/form-data:
            schema:
              type: object
              required: [file]
              additionalProperties: false
              properties:
                file: { type: string, format: binary, description: 'At most 32 MiB and 50,000 rows, of any kind but SQLite.' }
                dry_run: { type: boolean }
                allow_mfa_loss: { type: boolean }
                map: { type: array, items: { type: string }, description: 'Each is COLUMN=FIELD.' }
                ignore: { type: array, items: { type: string } }
                format: { type: string }
                table: { type: string }
                encoding: { type: string }
                firebase_config: { type: string, description: 'The text of the project''s password hash parameters.' }
      responses:
        '200':
          description: >-
            The report. With `Accept: application/x-ndjson`, lines of `{done, total}` come first. The last line then has
            `success` and `report`, and also `code` and `message` if the import stopped early.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, report]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  report: { $ref: '#/components/schemas/ImportReport' }
            application/x-ndjson:
              schema: { type: string }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/users/{id}:
    get:
      tags: [Users]
      operationId: getUser
      summary: Read a user whom you may list (manager or admin)
      parameters:
        - $ref: '#/components/parameters/id'
        - $ref: '#/components/parameters/memberFirm'
      responses:
        '200': { $ref: '#/components/responses/ManagedUser' }
        default: { $ref: '#/components/responses/Error' }
    patch:
      tags: [Users]
      operationId: updateUser
      summary: Change a user's profile (admin)
      description: >-
        A new address clears `emailVerified`. Changing one's own needs `password`, or a sign-in within `REAUTH_WINDOW`.
        A username that was the address follows it. A new `role` or `status` is 400, since each has its own route. The
        names and address of a shared account are 403 `account_shared` to an admin. Answers 400 `token_too_large` if the
        cookie would outgrow what browsers store.
      parameters:
        - $ref: '#/components/parameters/id'
        - $ref: '#/components/parameters/memberFirm'
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                username: { $ref: '#/components/schemas/Text' }
                email: { $ref: '#/components/schemas/Text' }
                fullname: { $ref: '#/components/schemas/Text' }
                firstName: { $ref: '#/components/schemas/Text' }
                lastName: { $ref: '#/components/schemas/Text' }
                department: { $ref: '#/components/schemas/Label' }
                employeeId: { $ref: '#/components/schemas/Label' }
                externalId: { $ref: '#/components/schemas/Label' }
                metadata: { $ref: '#/components/schemas/DataInput' }
                firm_id: { type: integer, description: 'Only a super admin moves a user. That ends the user''s API keys.' }
                password: { type: string, description: 'The present password of the admin who asks. It never sets one, and any other is 400.' }
      responses:
        '200': { $ref: '#/components/responses/ManagedUser' }
        default: { $ref: '#/components/responses/Error' }
    delete:
      tags: [Users]
      operationId: deleteUser
      summary: Remove a member, or delete a user (admin)
      description: >-
        The audit entries stay. The last super admin who can sign in answers 409. An admin removes the membership, and
        the account goes with its last one. A super admin who names no firm deletes the account.
      parameters:
        - $ref: '#/components/parameters/id'
        - $ref: '#/components/parameters/memberFirm'
      responses:
        '200': { $ref: '#/components/responses/ManagedUser' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/users/{id}/role:
    put:
      tags: [Users]
      operationId: setRole
      summary: Change a user's role (admin)
      description: >-
        Only a super admin grants or takes away `super_admin`. The last active super admin answers 409.
      parameters:
        - $ref: '#/components/parameters/id'
        - $ref: '#/components/parameters/memberFirm'
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [role]
              properties:
                role: { type: string }
                firm_id: { type: integer, description: 'The firm that a demoted super admin joins, or the membership of a shared account.' }
      responses:
        '200': { $ref: '#/components/responses/ManagedUser' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/users/{id}/status:
    put:
      tags: [Users]
      operationId: setStatus
      summary: Approve, suspend or otherwise change a user (admin)
      description: >-
        Leaving `active` ends the sessions. The last active super admin answers 409. It changes the membership. If a
        super admin names no firm, a status that bars holds in every firm, and `active` is 400 for a shared account.
      parameters:
        - $ref: '#/components/parameters/id'
        - $ref: '#/components/parameters/memberFirm'
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [status]
              properties:
                status: { $ref: '#/components/schemas/UserStatusInput' }
                firm_id: { type: integer, description: 'For a super admin: the membership of a shared account.' }
      responses:
        '200': { $ref: '#/components/responses/ManagedUser' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/reset-password/{id}:
    put:
      tags: [Users]
      operationId: resetPassword
      summary: Set a user's password (admin)
      description: >-
        Ends their sessions and API keys, and forgets their trusted devices. Refuses your own id.
      parameters:
        - $ref: '#/components/parameters/id'
        - $ref: '#/components/parameters/memberFirm'
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [newPassword]
              properties:
                newPassword: { $ref: '#/components/schemas/Password' }
                mustChange: { type: boolean, description: 'The next sign-in has to choose another password.' }
      responses:
        '200': { $ref: '#/components/responses/Done' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/unlock/{id}:
    post:
      tags: [Users]
      operationId: unlock
      summary: Lift a lock and clear the account's failure counts (admin)
      parameters:
        - $ref: '#/components/parameters/id'
        - $ref: '#/components/parameters/memberFirm'
      responses:
        '200': { $ref: '#/components/responses/Done' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/firms:
    get:
      tags: [Firms]
      operationId: listFirms
      summary: Search firms (admin)
      description: >-
        An admin sees only their own.
      parameters:
        - { name: q, in: query, schema: { type: string }, description: 'Text to find in names and codes.' }
        - { name: status, in: query, schema: { $ref: '#/components/schemas/FirmStatus' } }
        - $ref: '#/components/parameters/limit'
        - $ref: '#/components/parameters/offset'
        - $ref: '#/components/parameters/cursor'
        - $ref: '#/components/parameters/total'
      responses:
        '200':
          description: A page of firms.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, firms, total, nextCursor, totalCapped]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  firms: { type: array, items: { $ref: '#/components/schemas/Firm' } }
                  total: { $ref: '#/components/schemas/Total' }
                  nextCursor: { $ref: '#/components/schemas/NextCursor' }
                  totalCapped: { $ref: '#/components/schemas/TotalCapped' }
        default: { $ref: '#/components/responses/Error' }
    post:
      tags: [Firms]
      operationId: createFirm
      summary: Make a firm (super admin)
      description: >-
        It is `pending` unless `status` says otherwise.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [name, code]
              properties:
                name: { $ref: '#/components/schemas/Text' }
                code: { $ref: '#/components/schemas/Text' }
                description: { type: string }
                status: { $ref: '#/components/schemas/FirmStatus' }
                metadata: { $ref: '#/components/schemas/DataInput' }
      responses:
        '201': { $ref: '#/components/responses/Firm' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/firms/{id}:
    get:
      tags: [Firms]
      operationId: getFirm
      summary: Read a firm (admin)
      parameters:
        - $ref: '#/components/parameters/id'
      responses:
        '200': { $ref: '#/components/responses/Firm' }
        default: { $ref: '#/components/responses/Error' }
    patch:
      tags: [Firms]
      operationId: updateFirm
      summary: Change a firm (super admin)
      description: >-
        Answers 400 `token_too_large` if a member's cookie would outgrow what browsers store.
      parameters:
        - $ref: '#/components/parameters/id'
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                name: { $ref: '#/components/schemas/Text' }
                code: { $ref: '#/components/schemas/Text' }
                description: { type: string }
                status: { $ref: '#/components/schemas/FirmStatus' }
                metadata: { $ref: '#/components/schemas/DataInput' }
      responses:
        '200': { $ref: '#/components/responses/Firm' }
        default: { $ref: '#/components/responses/Error' }
    delete:
      tags: [Firms]
      operationId: deleteFirm
      summary: Delete a firm (admin)
      description: >-
        Needs `password`, or a sign-in within `REAUTH_WINDOW`. Its members lose the membership, and the account if it
        was their last. An admin cannot delete the firm `default`.
      parameters:
        - $ref: '#/components/parameters/id'
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                password: { $ref: '#/components/schemas/Password' }
      responses:
        '200':
          description: The firm is gone.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, message, remains, members, accountsDeleted]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  message: { type: string }
                  remains: { $ref: '#/components/schemas/Remains' }
                  members: { type: integer, description: 'How many members it had.' }
                  accountsDeleted: { type: integer, description: 'How many of them had no other firm.' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/firms/{id}/status:
    put:
      tags: [Firms]
      operationId: setFirmStatus
      summary: Approve, suspend or reject a firm (super admin)
      description: >-
        Leaving `approved` ends every session that acts in the firm.
      parameters:
        - $ref: '#/components/parameters/id'
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [status]
              properties:
                status: { $ref: '#/components/schemas/FirmStatus' }
      responses:
        '200': { $ref: '#/components/responses/Firm' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/firms/{id}/policy:
    get:
      tags: [Firms]
      operationId: getFirmPolicy
      summary: Read a firm's sign-in policy (admin)
      parameters:
        - $ref: '#/components/parameters/id'
      responses:
        '200': { $ref: '#/components/responses/Policy' }
        default: { $ref: '#/components/responses/Error' }
    put:
      tags: [Firms]
      operationId: setFirmPolicy
      summary: Replace a firm's sign-in policy (admin)
      description: >-
        It can only tighten the server's: a longer `sessionMaxAge` is 400, as is an unknown field. Answers 409
        `would_lock_out` if the admin could no longer sign in. Sessions that break it end at once, but for the one that
        asks.
      parameters:
        - $ref: '#/components/parameters/id'
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                mfaRequired: { type: boolean, default: false }
                sessionMaxAge: { description: 'Seconds, or text such as `8h` or `7d`.', nullable: true, oneOf: [{ type: integer }, { type: string }] }
                signInMethods: { $ref: '#/components/schemas/SignInMethods' }
      responses:
        '200': { $ref: '#/components/responses/Policy' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/roles:
    get:
      tags: [Roles]
      operationId: listRoles
      summary: List the roles, with their levels and permissions
      parameters:
        - $ref: '#/components/parameters/roleFirm'
      responses:
        '200':
          description: The roles of every firm, then the firm's own.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, roles]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  roles: { type: array, items: { $ref: '#/components/schemas/Role' } }
        default: { $ref: '#/components/responses/Error' }
    post:
      tags: [Roles]
      operationId: createRole
      summary: Make a role (admin)
      description: >-
        An admin makes it for their own firm. A super admin makes it for every firm, or for that of `firm_id`. A firm's
        own role takes only open permissions, or answers 403 `permission_not_open`. A name in use is 409 `duplicate`.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [name, level]
              properties:
                name: { type: string }
                level: { type: string, enum: [user, manager, admin] }
                permissions: { $ref: '#/components/schemas/Permissions' }
                firm_id: { type: integer }
      responses:
        '201': { $ref: '#/components/responses/Role' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/roles/{name}:
    patch:
      tags: [Roles]
      operationId: updateRole
      summary: Change a role's level or permissions (admin)
      description: >-
        Its holders' access tokens become outdated. Of a role that is not `custom`, a super admin can change only the
        permissions. Answers 400 `token_too_large` if a holder's cookie would outgrow what browsers store.
      parameters:
        - $ref: '#/components/parameters/roleName'
        - $ref: '#/components/parameters/roleFirm'
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                level: { type: string, enum: [user, manager, admin] }
                permissions: { $ref: '#/components/schemas/Permissions' }
      responses:
        '200': { $ref: '#/components/responses/Role' }
        default: { $ref: '#/components/responses/Error' }
    delete:
      tags: [Roles]
      operationId: deleteRole
      summary: Delete a `custom` role (admin)
      description: >-
        A role that somebody holds needs a `replacement`, or answers 409 `role_in_use`.
      parameters:
        - $ref: '#/components/parameters/roleName'
        - $ref: '#/components/parameters/roleFirm'
        - { name: replacement, in: query, schema: { type: string }, description: 'The role that its holders get. The body may carry it instead.' }
      responses:
        '200':
          description: The role is gone.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, message, moved]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  message: { type: string }
                  moved: { type: integer, description: 'How many members got the replacement.' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/open-permissions:
    get:
      tags: [Roles]
      operationId: listOpenPermissions
      summary: List the permissions that a firm's own roles may have (admin)
      responses:
        '200': { $ref: '#/components/responses/OpenPermissions' }
        default: { $ref: '#/components/responses/Error' }
    put:
      tags: [Roles]
      operationId: setOpenPermissions
      summary: Replace the permissions that are open to firms (super admin)
      description: >-
        Those that are withdrawn leave every firm's own roles.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [permissions]
              properties:
                permissions: { $ref: '#/components/schemas/Permissions' }
      responses:
        '200': { $ref: '#/components/responses/OpenPermissions' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/users/{id}/impersonate:
    post:
      tags: [Impersonation]
      operationId: impersonate
      summary: Open a session as a user (admin)
      description: >-
        Answers 403 `not_configured` while `IMPERSONATION` is `off`, and 403 `forbidden` if the user is an admin. The
        session lasts an hour at most and stays in one firm. Its tokens carry `act`. Its cookies replace the admin's,
        whose refresh token is kept in an HTTP-only cookie.
      parameters:
        - $ref: '#/components/parameters/id'
        - $ref: '#/components/parameters/memberFirm'
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [reason]
              properties:
                reason: { type: string, description: 'Goes into the audit log.' }
      responses:
        '200': { $ref: '#/components/responses/SignIn' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/impersonation/end:
    post:
      tags: [Impersonation]
      operationId: endImpersonation
      summary: End an impersonation
      description: >-
        Where the cookies are kept, it restores the admin's session, also after the hour has run out.
        Any other session answers 409 `not_impersonating`.
      security: [{}, { bearer: [] }, { accessCookie: [] }, { refreshCookie: [] }]
      responses:
        '200':
          description: The impersonation is over.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, message, returned]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  message: { type: string }
                  returned: { type: boolean, description: 'The admin''s session is back, and `user` is the admin.' }
                  token: { $ref: '#/components/schemas/AccessToken' }
                  expiresIn: { $ref: '#/components/schemas/ExpiresIn' }
                  user: { $ref: '#/components/schemas/User' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/overview:
    get:
      tags: [Console]
      operationId: getOverview
      summary: Count what needs attention (admin)
      parameters:
        - { name: firm_id, in: query, schema: { type: integer }, description: 'Counts the users of this firm alone.' }
      responses:
        '200':
          description: The counts of the admin's firm. A super admin gets those of all firms, and the last four fields.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, pendingUsers, lockedUsers, invitedUsers, usersWithoutMFA]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  pendingUsers: { type: integer }
                  lockedUsers: { type: integer }
                  invitedUsers: { type: integer }
                  usersWithoutMFA: { type: integer }
                  pendingFirms: { type: integer }
                  waitingMail: { type: integer }
                  stuckMail: { type: integer }
                  warnings: { $ref: '#/components/schemas/Warnings' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/mail-queue:
    get:
      tags: [Console]
      operationId: listMail
      summary: List the mail that is not yet delivered (super admin)
      parameters:
        - $ref: '#/components/parameters/limit'
        - $ref: '#/components/parameters/offset'
        - $ref: '#/components/parameters/cursor'
        - $ref: '#/components/parameters/total'
      responses:
        '200':
          description: A page of messages, without their text.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, mails, total, nextCursor, totalCapped]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  mails: { type: array, items: { $ref: '#/components/schemas/QueuedMail' } }
                  total: { $ref: '#/components/schemas/Total' }
                  nextCursor: { $ref: '#/components/schemas/NextCursor' }
                  totalCapped: { $ref: '#/components/schemas/TotalCapped' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/mail-queue/retry:
    post:
      tags: [Console]
      operationId: retryMail
      summary: Try all waiting mail again now (super admin)
      responses:
        '200': { $ref: '#/components/responses/Done' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/settings:
    get:
      tags: [Console]
      operationId: listSettings
      summary: List the settings in force (super admin)
      responses:
        '200':
          description: The settings of the node that answers.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, settings, warnings]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  settings: { type: array, items: { $ref: '#/components/schemas/Setting' } }
                  warnings: { $ref: '#/components/schemas/Warnings' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/audit-logs:
    get:
      tags: [Audit log]
      operationId: searchAudit
      summary: Search the audit log (admin)
      parameters:
        - $ref: '#/components/parameters/userId'
        - $ref: '#/components/parameters/actorId'
        - $ref: '#/components/parameters/personId'
        - $ref: '#/components/parameters/firm_id'
        - $ref: '#/components/parameters/action'
        - $ref: '#/components/parameters/refreshes'
        - $ref: '#/components/parameters/outcome'
        - $ref: '#/components/parameters/ip'
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/limit'
        - $ref: '#/components/parameters/offset'
        - $ref: '#/components/parameters/cursor'
        - $ref: '#/components/parameters/total'
      responses:
        '200':
          description: A page of entries, newest first.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, logs, total, nextCursor, totalCapped]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  logs: { type: array, items: { $ref: '#/components/schemas/AuditEntry' } }
                  total: { $ref: '#/components/schemas/Total' }
                  nextCursor: { $ref: '#/components/schemas/NextCursor' }
                  totalCapped: { $ref: '#/components/schemas/TotalCapped' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/audit-logs/export:
    get:
      tags: [Audit log]
      operationId: exportAudit
      summary: Download every matching entry (admin)
      parameters:
        - $ref: '#/components/parameters/userId'
        - $ref: '#/components/parameters/actorId'
        - $ref: '#/components/parameters/personId'
        - $ref: '#/components/parameters/firm_id'
        - $ref: '#/components/parameters/action'
        - $ref: '#/components/parameters/refreshes'
        - $ref: '#/components/parameters/outcome'
        - $ref: '#/components/parameters/ip'
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - { name: format, in: query, schema: { type: string, enum: [csv, ndjson], default: csv } }
      responses:
        '200':
          description: A stream with one entry a line.
          content:
            text/csv:
              schema: { type: string }
            application/x-ndjson:
              schema: { type: string }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/audit-logs/summary:
    get:
      tags: [Audit log]
      operationId: summarizeAudit
      summary: Count sign-ins over time (admin)
      description: >-
        Covers the last 14 days unless `from` and `to` say otherwise.
      parameters:
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - { name: interval, in: query, schema: { type: string, enum: [hour, day], default: day } }
        - $ref: '#/components/parameters/firm_id'
      responses:
        '200':
          description: One bucket an interval, empty ones included.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, buckets]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  buckets: { type: array, maxItems: 400, items: { $ref: '#/components/schemas/Bucket' } }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/audit-logs/verify:
    get:
      tags: [Audit log]
      operationId: verifyAudit
      summary: Check the chain of entries (super admin)
      responses:
        '200':
          description: The verdict.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, valid, entries, head]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  valid: { type: boolean }
                  entries: { type: integer }
                  head: { type: string, description: 'Keep it elsewhere, to notice later that the newest entries were removed.' }
                  brokenAt: { type: integer, description: 'The id of the first entry that fails.' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/verify:
    get:
      tags: [Other services]
      operationId: forwardAuth
      summary: Decide a request for a reverse proxy
      description: >-
        Answers 401 when nobody is signed in and 403 when a condition is not met. A refresh cookie is judged but not
        rotated. A bearer token that is not Keyturn's is taken for the application's own, and the cookies decide.
      parameters:
        - { name: redirect, in: query, schema: { type: boolean, default: false }, description: 'Send a person who is signed out to the sign-in page.' }
        - { name: role, in: query, schema: { type: string } }
        - { name: permission, in: query, schema: { type: array, items: { type: string } }, description: 'All are needed. Repeat it, or separate them by commas. An empty value admits nobody.' }
        - { name: department, in: query, schema: { type: string } }
        - $ref: '#/components/parameters/firm_id'
        - { name: scope, in: query, schema: { type: string }, description: 'An API key passes only when it has this scope.' }
        - $ref: '#/components/parameters/expectedFirm'
      responses:
        '200':
          description: Let the request through.
          headers:
            X-Auth-User-Id: { required: true, schema: { type: integer } }
            X-Auth-Username: { required: true, schema: { type: string } }
            X-Auth-Role: { required: true, description: 'For a firm''s own role, the built-in role of its level.', schema: { type: string } }
            X-Auth-Email: { description: Empty for a user without an address., schema: { type: string, nullable: true } }
            X-Auth-Firm-Id: { description: Empty for a super admin., schema: { type: string, nullable: true } }
            X-Auth-Firm-Role: { description: 'The name of a firm''s own role, or empty.', schema: { type: string, nullable: true } }
            X-Auth-Permissions: { description: 'Separated by commas. Empty without any.', schema: { type: string, nullable: true } }
            X-Auth-Impersonator-Id: { description: 'Empty outside an impersonation.', schema: { type: string, nullable: true } }
        '302':
          description: With `redirect=true`, in place of a 401, when a browser is opening a page.
          headers:
            Location: { required: true, description: 'The sign-in page, with `next` made of `X-Forwarded-Proto`, `X-Forwarded-Host` and `X-Forwarded-Uri`.', schema: { type: string } }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/revocations:
    get:
      tags: [Other services]
      operationId: followRevocations
      summary: Follow ended sessions and outdated claims
      description: >-
        Needs the service proof, or an API key with `revocations:read`. After `reset: true`, read on until `more` is
        false and then replace what you knew.
      security: [{ serviceProof: [] }, { bearer: [] }]
      parameters:
        - $ref: '#/components/parameters/cursor'
        - $ref: '#/components/parameters/total'
        - { name: wait, in: query, schema: { type: integer, minimum: 0, maximum: 25, default: 0 }, description: 'Seconds to wait while there is nothing new.' }
        - { name: limit, in: query, schema: { type: integer, minimum: 1, maximum: 1000, default: 1000 } }
      responses:
        '200':
          description: What happened after the cursor.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, revocations, nextCursor, more, reset]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  revocations: { type: array, items: { $ref: '#/components/schemas/Revocation' } }
                  nextCursor: { type: string, minLength: 1 }
                  more: { type: boolean }
                  reset: { type: boolean, description: 'The cursor was absent or unknown, so the answer starts at the oldest kept row.' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/introspect:
    post:
      tags: [Other services]
      operationId: introspect
      summary: Ask whether an access token or API key is good (RFC 7662)
      description: >-
        Needs the service proof, or an API key with `tokens:introspect`.
      security: [{ serviceProof: [] }, { bearer: [] }]
      requestBody:
        required: true
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              required: [token]
              properties:
                token: { type: string }
      responses:
        '200':
          description: The verdict, with the user's present values when it is good.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Introspection' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/api-keys:
    get:
      tags: [Other services]
      operationId: listApiKeys
      summary: List your API keys of this firm
      parameters:
        - $ref: '#/components/parameters/limit'
        - $ref: '#/components/parameters/offset'
        - $ref: '#/components/parameters/cursor'
        - $ref: '#/components/parameters/total'
      responses:
        '200':
          description: A page of keys.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, apiKeys, total, nextCursor, totalCapped]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  apiKeys: { type: array, items: { $ref: '#/components/schemas/ApiKey' } }
                  total: { $ref: '#/components/schemas/Total' }
                  nextCursor: { $ref: '#/components/schemas/NextCursor' }
                  totalCapped: { $ref: '#/components/schemas/TotalCapped' }
        default: { $ref: '#/components/responses/Error' }
    post:
      tags: [Other services]
      operationId: createApiKey
      summary: Make an API key
      description: >-
        Needs `password`, or a sign-in within `REAUTH_WINDOW`. The scopes are `audit:read`, `users:read`, `users:write`,
        `revocations:read` and `tokens:introspect` (the last two from a super admin only), or an application's own (from
        an admin only).
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [name, scopes]
              properties:
                name: { $ref: '#/components/schemas/Text' }
                scopes: { type: array, items: { type: string } }
                expiresAt: { $ref: '#/components/schemas/OptionalTime' }
                password: { $ref: '#/components/schemas/Password' }
      responses:
        '201':
          description: The key is never shown again.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [success, key, apiKey]
                properties:
                  success: { $ref: '#/components/schemas/Success' }
                  message: { type: string }
                  key: { type: string, pattern: '^kt_' }
                  apiKey: { $ref: '#/components/schemas/ApiKey' }
        default: { $ref: '#/components/responses/Error' }

  /api/auth/api-keys/{id}:
    delete:
      tags: [Other services]
      operationId: deleteApiKey
      summary: Revoke an API key
      parameters:
        - $ref: '#/components/parameters/id'
      responses:
        '200': { $ref: '#/components/responses/Done' }
        default: { $ref: '#/components/responses/Error' }

  /.well-known/jwks.json:
    get:
      tags: [Other services]
      operationId: getKeySet
      summary: Read the public signing keys
      security: []
      responses:
        '200':
          description: A JSON Web Key Set. It is empty under HS256.
          content:
            application/json:
              schema:
                type: object
                required: [keys]
                properties:
                  keys: { type: array, items: { type: object, required: [kty, kid] } }
        default: { $ref: '#/components/responses/Error' }

  /healthz:
    get:
      tags: [Other services]
      operationId: alive
      summary: Ask whether the process is alive
      security: []
      responses:
        '200': { description: It is alive. }
        default: { $ref: '#/components/responses/Error' }

  /readyz:
    get:
      tags: [Other services]
      operationId: ready
      summary: Ask whether the server can serve
      description: >-
        Answers 503 while the database cannot be reached.
      security: []
      responses:
        '200': { description: It can serve. }
        default: { $ref: '#/components/responses/Error' }

components:
  securitySchemes:
    bearer:
      type: http
      scheme: bearer
      description: An access token, or an API key on the routes that its scopes cover. Cookies beside it are ignored.
    accessCookie: { type: apiKey, in: cookie, name: accessToken }
    refreshCookie: { type: apiKey, in: cookie, name: refreshToken }
    serviceProof:
      type: http
      scheme: bearer
      bearerFormat: JWT
      description: >-
        An HS256 token with `aud: "keyturn-service"` and an `exp` at most 60 seconds after its `iat`. Its key is the
        HMAC-SHA256 of the text "keyturn service proof" under `ACCESS_TOKEN_SECRET`.

  parameters:
    rotate:
      name: rotate
      in: query
      description: With false, the refresh cookie is judged but not spent, and no cookie is set or cleared. Every signed-in route takes it.
      schema: { type: boolean, default: true }
    id: { name: id, in: path, required: true, schema: { type: integer, minimum: 1 } }
    provider: { name: provider, in: path, required: true, schema: { type: string }, description: 'A name from `PROVIDERS`.' }
    limit: { name: limit, in: query, schema: { type: integer, minimum: 1, maximum: 1000, default: 50 } }
    offset: { name: offset, in: query, schema: { type: integer, minimum: 0 } }
    total: { name: total, in: query, schema: { type: string, enum: [exact, estimate], default: exact }, description: 'An estimate stops counting at 10,000.' }
    cursor: { name: cursor, in: query, schema: { type: string }, description: 'The `nextCursor` of the answer before.' }
    firm_id: { name: firm_id, in: query, schema: { type: integer } }
    memberFirm:
      name: firm_id
      in: query
      description: For a super admin, which membership of a shared account is meant. Its role, department and metadata need one.
      schema: { type: integer }
    roleFirm: { name: firm_id, in: query, schema: { type: integer }, description: 'For a super admin: the firm whose own roles are meant.' }
    roleName: { name: name, in: path, required: true, schema: { type: string } }
    expectedFirm:
      name: X-Firm-Id
      in: header
      description: >-
        Another firm than the session's is 409 `firm_changed`. Every signed-in route takes it, except `refresh`, `logout`,
        `switch-firm` and `impersonation/end`. A super admin's is ignored. So is text that is no whole number, except that
        a shared account gets 400 for it everywhere but at `verify`.
      schema: { type: integer }
    idempotencyKey:
      name: Idempotency-Key
      in: header
      description: A random text. Keep it until this request is answered, and send it with every retry.
      schema: { type: string, maxLength: 255 }
    userId: { name: userId, in: query, schema: { type: integer }, description: 'Whom the entry concerns.' }
    actorId: { name: actorId, in: query, schema: { type: integer }, description: 'Who acted.' }
    personId: { name: personId, in: query, schema: { type: integer }, description: 'Matches `userId` or `actorId`.' }
    action: { name: action, in: query, schema: { type: string } }
    refreshes: { name: refreshes, in: query, schema: { type: boolean, default: true }, description: 'With false, `token_refresh` is left out.' }
    outcome: { name: status, in: query, schema: { type: string, enum: [success, failure] } }
    ip: { name: ip, in: query, schema: { type: string } }
    from: { name: from, in: query, schema: { type: string }, description: 'A time or a UTC date, inclusive.' }
    to: { name: to, in: query, schema: { type: string }, description: 'A time or a UTC date, inclusive.' }

  responses:
    Error:
      description: The request was refused, or could not be served.
      headers:
        Retry-After: { description: 'Seconds to wait, with 429 and 503.', schema: { type: integer, minimum: 1 } }
        WWW-Authenticate: { description: '`Bearer` with every 401, with `error="invalid_token"` if a token was refused; `error="insufficient_scope"` with that 403.', schema: { type: string } }
        Allow: { description: 'The methods that the route takes, with 405.', schema: { type: string } }
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Error' }
    SignIn:
      description: A session with its cookies, or the next challenge and no session.
      content:
        application/json:
          schema:
            oneOf:
              - $ref: '#/components/schemas/SignedIn'
              - $ref: '#/components/schemas/MfaChallenge'
              - $ref: '#/components/schemas/MfaSetupChallenge'
              - $ref: '#/components/schemas/PasswordChallenge'
    Joined:
      description: The new membership, or for a new account what `login` gives.
      content:
        application/json:
          schema:
            oneOf:
              - $ref: '#/components/schemas/Joined'
              - $ref: '#/components/schemas/SignedIn'
              - $ref: '#/components/schemas/MfaSetupChallenge'
    SignedUp:
      description: The request is taken.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [success, message]
            properties:
              success: { $ref: '#/components/schemas/Success' }
              message: { type: string }
              next: { type: string, enum: [confirm, approval], description: 'Under `REGISTRATION=open`, what makes the account active.' }
    SessionState:
      description: Never a 401. `user` is present when `valid` is true.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [success, valid]
            properties:
              success: { $ref: '#/components/schemas/Success' }
              valid: { type: boolean }
              user: { $ref: '#/components/schemas/User' }
              claims: { $ref: '#/components/schemas/CustomClaims' }
    PasskeyOptions:
      description: What the browser's WebAuthn call needs.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [success, ceremony, publicKey]
            properties:
              success: { $ref: '#/components/schemas/Success' }
              ceremony: { $ref: '#/components/schemas/Ceremony' }
              publicKey: { type: object, description: 'WebAuthn creation or request options, as JSON.' }
    Departure:
      description: Send the browser to `url`. A cookie ties the attempt to this browser for 10 minutes.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [success, url]
            properties:
              success: { $ref: '#/components/schemas/Success' }
              url: { type: string }
    PasswordChanged:
      description: The password is changed. After a `temp_token`, the answer also holds what a sign-in gives.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [success, message]
            properties:
              success: { $ref: '#/components/schemas/Success' }
              message: { type: string }
              user: { $ref: '#/components/schemas/User' }
              token: { $ref: '#/components/schemas/AccessToken' }
              expiresIn: { $ref: '#/components/schemas/ExpiresIn' }
              refreshToken: { $ref: '#/components/schemas/RefreshToken' }
              passwordExpiresInDays: { type: integer }
    Done:
      description: It is done.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [success, message]
            properties:
              success: { $ref: '#/components/schemas/Success' }
              message: { type: string }
    User:
      description: The user.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [success, user]
            properties:
              success: { $ref: '#/components/schemas/Success' }
              message: { type: string }
              user: { $ref: '#/components/schemas/User' }
    ManagedUser:
      description: The user.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [success, user]
            properties:
              success: { $ref: '#/components/schemas/Success' }
              message: { type: string }
              user: { $ref: '#/components/schemas/ManagedUser' }
              memberships: { type: array, items: { $ref: '#/components/schemas/Membership' }, description: 'When a super admin reads a shared account.' }
    Firm:
      description: The firm.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [success, firm]
            properties:
              success: { $ref: '#/components/schemas/Success' }
              message: { type: string }
              firm: { $ref: '#/components/schemas/Firm' }
    Policy:
      description: The firm's policy.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [success, policy]
            properties:
              success: { $ref: '#/components/schemas/Success' }
              message: { type: string }
              policy: { $ref: '#/components/schemas/Policy' }
    Role:
      description: The role.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [success, role]
            properties:
              success: { $ref: '#/components/schemas/Success' }
              message: { type: string }
              role: { $ref: '#/components/schemas/Role' }
    OpenPermissions:
      description: The permissions that are open to firms.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [success, permissions]
            properties:
              success: { $ref: '#/components/schemas/Success' }
              message: { type: string }
              permissions: { $ref: '#/components/schemas/Permissions' }
    Sessions:
      description: A page of sessions.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [success, sessions, total, nextCursor, totalCapped]
            properties:
              success: { $ref: '#/components/schemas/Success' }
              sessions: { type: array, items: { $ref: '#/components/schemas/Session' } }
              total: { $ref: '#/components/schemas/Total' }
              nextCursor: { $ref: '#/components/schemas/NextCursor' }
              totalCapped: { $ref: '#/components/schemas/TotalCapped' }

  schemas:
    Success: { type: boolean, enum: [true] }
    NoSuccess: { type: boolean, enum: [false] }
    Time: { type: string, format: date-time, pattern: 'Z$' }
    OptionalTime: { type: string, format: date-time, nullable: true }
    OptionalId: { type: integer, minimum: 1, nullable: true }
    Text: { type: string, maxLength: 254 }
    Password: { type: string, format: password, description: 'Taken as typed, up to 1,024 bytes (72 under bcrypt).' }
    Total: { type: integer, minimum: 0, description: 'The matches on all pages.' }
    TotalCapped: { type: boolean, description: 'Counting stopped at `total`; there are more matches.' }
    NextCursor: { type: string, minLength: 1, nullable: true, description: 'Null on the last page.' }
    AccessToken: { type: string, description: 'A JWT. Browsers get it only with `TOKENS_IN_BODY=always`.' }
    CustomClaims: { type: object, description: 'The claims of `TOKEN_CLAIMS` that have a value. Left out when none has.' }
    ExpiresIn: { type: string, example: 15m, description: 'The lifetime of `token`.' }
    RefreshToken: { type: string, description: 'Opaque. Store each new one. Browsers never get it.' }
    TempToken: { type: string, description: 'Opaque. It opens the next step once, and nothing else.' }
    Label: { description: 'A number is stored as its text.', oneOf: [{ $ref: '#/components/schemas/Text' }, { type: number }] }
    SetupURL: { type: string, pattern: '/setup#.+$' }
    UserStatus: { type: string, enum: [pending, active, inactive, suspended, rejected] }
    UserStatusInput:
      type: string
      enum: [pending, active, approved, inactive, suspended, rejected]
      description: '`approved` is another name for `active`.'
    FirmStatus: { type: string, enum: [pending, approved, suspended, rejected] }
    Data: { type: object, minProperties: 1, description: 'The application''s own JSON. Left out when empty.' }
    DataInput: { type: object, nullable: true, description: 'Up to 8 KiB. It replaces the stored object whole, and null empties it.' }
    Permissions:
      description: The application's own words, compared exactly.
      type: array
      uniqueItems: true
      items: { type: string, pattern: '^[A-Za-z0-9.:/_-]{1,100}$' }
    FirmRole: { type: string, minLength: 1, description: 'The name of a firm''s own role. `role` is then the built-in role of its level.' }
    SignInMethods: { type: array, nullable: true, items: { type: string, enum: [password, passkey, provider] }, description: 'Null allows all.' }
    Remains: { type: string, minLength: 1, description: 'A sentence that says what stays in the audit log.' }
    Warnings: { type: array, items: { type: string }, description: 'Sentences about settings that need a look.' }
    BackupCodes:
      type: array
      minItems: 10
      maxItems: 10
      uniqueItems: true
      items: { type: string, pattern: '^[2-9A-HJ-NP-Z]{5}-[2-9A-HJ-NP-Z]{5}$' }
    Error:
      type: object
      additionalProperties: false
      required: [success, error, message, code]
      properties:
        success: { $ref: '#/components/schemas/NoSuccess' }
        error: { type: string, minLength: 1 }
        message: { type: string, description: 'The same sentence as `error`.' }
        code:
          type: string
          pattern: '^[a-z]+(_[a-z]+)*$'
          description: |
            | Status | Codes |
            |---|---|
            | 400 | `invalid_input`, `invalid_json`, `weak_password`, `wrong_password`, `invalid_code`, `invalid_link`, `invalid_ceremony`, `invalid_passkey`, `provider_refused`, `password_reused`, `token_too_large` |
            | 401 | `invalid_credentials`, `invalid_code`, `invalid_temp_token`, `not_signed_in`, `invalid_token`, `token_expired`, `token_reused`, `token_replaced`, `session_ended`, `session_mismatch`, `mfa_setup_required`, `invalid_passkey`, `passkey_needs_password`, `provider_refused`, `sign_in_required` |
            | 403 | `forbidden`, `insufficient_scope`, `cross_site_request`, `reauthentication_required`, `registration_closed`, `mfa_required_by_policy`, `not_configured`, `provider_email_unverified`, `domain_not_allowed`, `permission_not_open` |
            | 403 | `account_shared`, `session_confined`, `not_a_member`, `method_not_allowed_by_firm`, `mfa_setup_required`, `wrong_account`, `password_change_required` |
            | 403 | `account_pending`, `account_inactive`, `account_suspended`, `account_rejected`, `firm_pending`, `firm_suspended`, `firm_rejected` |
            | 404, 405 | `not_found`, `method_not_allowed` |
            | 409 | `duplicate`, `last_super_admin`, `mfa_already_enabled`, `mfa_not_enabled`, `last_way_in`, `provider_not_linked`, `too_many_api_keys`, `too_many_applications`, `too_many_links` |
            | 409 | `firm_changed`, `already_member`, `last_admin`, `role_in_use`, `would_lock_out`, `not_impersonating`, `too_many_memberships`, `too_many_roles`, `too_many_sessions` |
            | 413, 415, 431 | `body_too_large`, `unsupported_media_type`, `headers_too_large` |
            | 429 | `rate_limited` |
            | 500 | `internal_error` |
            | 503 | `busy`, `unavailable`, `provider_unavailable` |
    User:
      description: Text that was never set is empty, except `email`. A super admin has no firm. Optional fields are left out when empty.
      type: object
      additionalProperties: false
      required: [id, username, email, fullname, firstName, lastName, role, department, employeeId, firm_id, firm_name,
        firm_code, status, mfaEnabled, emailVerified, lastLogin, createdAt, createdBy]
      properties:
        id: { type: integer }
        username: { type: string }
        email: { type: string, nullable: true }
        fullname: { type: string }
        firstName: { type: string }
        lastName: { type: string }
        role: { type: string }
        department: { type: string }
        employeeId: { type: string }
        externalId: { type: string, description: 'What another system calls this member. It means something only beside `firm_id`.' }
        firm_id: { $ref: '#/components/schemas/OptionalId' }
        firm_name: { type: string }
        firm_code: { type: string }
        status: { $ref: '#/components/schemas/UserStatus' }
        mfaEnabled: { type: boolean }
        emailVerified: { type: boolean }
        lastLogin: { $ref: '#/components/schemas/OptionalTime' }
        createdAt: { $ref: '#/components/schemas/Time' }
        createdBy: { $ref: '#/components/schemas/OptionalId' }
        firm_role: { $ref: '#/components/schemas/FirmRole' }
        permissions: { $ref: '#/components/schemas/Permissions' }
        metadata: { $ref: '#/components/schemas/Data' }
        shared: { type: boolean, enum: [true], description: 'The account has other firms. An impersonated session is not told.' }
        preferences: { $ref: '#/components/schemas/Data' }
        impersonatedBy: { $ref: '#/components/schemas/Impersonator' }
    ManagedUser:
      description: A user on the administration routes. Managers do not see the last three fields.
      type: object
      additionalProperties: false
      required: [id, username, email, fullname, firstName, lastName, role, department, employeeId, firm_id, firm_name,
        firm_code, status, mfaEnabled, emailVerified, lastLogin, createdAt, createdBy]
      properties:
        id: { type: integer }
        username: { type: string }
        email: { type: string, nullable: true }
        fullname: { type: string }
        firstName: { type: string }
        lastName: { type: string }
        role: { type: string }
        department: { type: string }
        employeeId: { type: string }
        externalId: { type: string, description: 'What another system calls this member. It means something only beside `firm_id`.' }
        firm_id: { $ref: '#/components/schemas/OptionalId' }
        firm_name: { type: string }
        firm_code: { type: string }
        status: { $ref: '#/components/schemas/UserStatus' }
        mfaEnabled: { type: boolean }
        emailVerified: { type: boolean }
        lastLogin: { $ref: '#/components/schemas/OptionalTime' }
        createdAt: { $ref: '#/components/schemas/Time' }
        createdBy: { $ref: '#/components/schemas/OptionalId' }
        firm_role: { $ref: '#/components/schemas/FirmRole' }
        permissions: { $ref: '#/components/schemas/Permissions' }
        metadata: { $ref: '#/components/schemas/Data' }
        shared: { type: boolean, enum: [true], description: 'The account has other firms. An impersonated session is not told.' }
        invited: { type: boolean, enum: [true], description: 'Has yet to set a password.' }
        failedLoginAttempts: { type: integer }
        lockUntil: { $ref: '#/components/schemas/OptionalTime' }
    ImportReport:
      type: object
      additionalProperties: false
      required: [dryRun, format, total, columns, fields, formats, notes, counts, rows]
      properties:
        dryRun: { type: boolean }
        format: { type: string }
        total: { type: integer, description: 'The file''s rows.' }
        blocked: { type: string, description: 'Why a dry run went no further than the columns.' }
        fields: { type: array, items: { type: string }, description: 'What `map` takes.' }
        formats: { type: array, items: { type: string }, description: 'What `format` takes.' }
        notes: { type: array, items: { type: string } }
        counts:
          description: The rows of each outcome; and of those added, `shutOut`, `withoutPassword`, `withAuthenticator` and `secondFactorLost`.
          type: object
          additionalProperties: { type: integer }
        columns:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [name, as, filled, unused, ignored, blocks, table, note]
            properties:
              name: { type: string }
              as: { type: string, description: 'What it was read as; empty if it was not.' }
              filled: { type: integer, description: 'The rows in which it holds data.' }
              unused: { type: integer, description: 'Those of them in which it was not read.' }
              ignored: { type: boolean }
              blocks: { type: boolean, description: 'It may bear on access, and must be mapped or ignored.' }
              table: { type: boolean, description: 'It is a whole table of a dump.' }
              note: { type: string }
        rows:
          description: Only those of which there is something to say or to do.
          type: array
          items:
            type: object
            additionalProperties: false
            required: [row, name, outcome, messages]
            properties:
              row: { type: integer }
              name: { type: string }
              outcome: { type: string, enum: [added, present, skipped, failed, invited, joined] }
              messages: { type: array, items: { type: string } }
              userId: { type: integer }
              needsPassword: { type: boolean }
              join_url: { type: string }
              mailed: { type: boolean }
    Firm:
      type: object
      additionalProperties: false
      required: [id, name, code, description, status]
      properties:
        id: { type: integer }
        name: { type: string }
        code: { type: string }
        description: { type: string }
        status: { $ref: '#/components/schemas/FirmStatus' }
        metadata: { $ref: '#/components/schemas/Data' }
        policy: { $ref: '#/components/schemas/Policy' }
    Policy:
      description: What a firm asks beyond the server. A firm that asks nothing has no `policy` field.
      type: object
      additionalProperties: false
      required: [mfaRequired, sessionMaxAge, signInMethods]
      properties:
        mfaRequired: { type: boolean }
        sessionMaxAge: { type: integer, nullable: true, description: 'Seconds. Null leaves the server''s.' }
        signInMethods: { $ref: '#/components/schemas/SignInMethods' }
    Membership:
      type: object
      additionalProperties: false
      required: [firm_id, firm_name, firm_code, role, department, status, firm_status]
      properties:
        firm_id: { type: integer }
        firm_name: { type: string }
        firm_code: { type: string }
        role: { type: string }
        firm_role: { $ref: '#/components/schemas/FirmRole' }
        department: { type: string }
        status: { $ref: '#/components/schemas/UserStatus' }
        firm_status: { $ref: '#/components/schemas/FirmStatus' }
        current: { type: boolean, description: 'The session acts in this firm.' }
    ExportedMembership:
      description: A membership, with all that its firm keeps about the member.
      type: object
      additionalProperties: false
      required: [firm_id, firm_name, firm_code, role, department, status, firm_status,
        employeeId, metadata, joinedAt, lastLogin]
      properties:
        firm_id: { type: integer }
        firm_name: { type: string }
        firm_code: { type: string }
        role: { type: string }
        firm_role: { $ref: '#/components/schemas/FirmRole' }
        department: { type: string }
        status: { $ref: '#/components/schemas/UserStatus' }
        firm_status: { $ref: '#/components/schemas/FirmStatus' }
        current: { type: boolean, description: 'The session acts in this firm.' }
        employeeId: { type: string }
        externalId: { type: string, description: 'What another system calls this member. It means something only beside `firm_id`.' }
        metadata: { type: object }
        joinedAt: { $ref: '#/components/schemas/Time' }
        lastLogin: { $ref: '#/components/schemas/OptionalTime' }
    Invitation:
      type: object
      additionalProperties: false
      required: [id, email, role, department, firm_id, invitedBy, createdAt, expiresAt]
      properties:
        id: { type: integer }
        email: { type: string }
        role: { type: string }
        firm_role: { $ref: '#/components/schemas/FirmRole' }
        department: { type: string }
        firm_id: { type: integer }
        invitedBy: { $ref: '#/components/schemas/OptionalId' }
        createdAt: { $ref: '#/components/schemas/Time' }
        expiresAt: { $ref: '#/components/schemas/Time' }
    InvitationPreview:
      type: object
      additionalProperties: false
      required: [email, role, firm_name, firm_code, expiresAt]
      properties:
        email: { type: string }
        role: { type: string }
        firm_role: { $ref: '#/components/schemas/FirmRole' }
        firm_name: { type: string }
        firm_code: { type: string }
        expiresAt: { $ref: '#/components/schemas/Time' }
    UnprovedWaysIn:
      description: What a join from this session would remove. `passkeys/prove` keeps a passkey.
      type: object
      additionalProperties: false
      required: [passkeys, identities]
      properties:
        passkeys:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [id, name]
            properties:
              id: { type: integer }
              name: { type: string }
        identities:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [id, provider, label]
            properties:
              id: { type: integer }
              provider: { type: string }
              label: { type: string }
    Joined:
      type: object
      additionalProperties: false
      required: [success, message, membership, removed]
      properties:
        success: { $ref: '#/components/schemas/Success' }
        message: { type: string }
        membership: { $ref: '#/components/schemas/Membership' }
        removed:
          type: object
          additionalProperties: false
          required: [passkeys, identities]
          properties:
            passkeys: { type: integer }
            identities: { type: integer }
    Impersonator:
      description: The admin behind an impersonation. A list of sessions leaves out `until`.
      type: object
      additionalProperties: false
      required: [id, username]
      properties:
        id: { type: integer }
        username: { type: string }
        until: { $ref: '#/components/schemas/Time' }
    QueuedMail:
      type: object
      additionalProperties: false
      required: [id, kind, userId, attempts, dueAt, expiresAt]
      properties:
        id: { type: integer }
        kind: { type: string }
        userId: { $ref: '#/components/schemas/OptionalId' }
        attempts: { type: integer }
        dueAt: { $ref: '#/components/schemas/Time' }
        expiresAt: { $ref: '#/components/schemas/Time' }
    Setting:
      type: object
      additionalProperties: false
      required: [name, section, value, isDefault, secret]
      properties:
        name: { type: string }
        section: { type: string }
        value: { type: string, description: '`********` for a secret that is set.' }
        isDefault: { type: boolean }
        secret: { type: boolean }
    Role:
      type: object
      additionalProperties: false
      required: [name, level]
      properties:
        name: { type: string }
        level: { type: string, enum: [super_admin, admin, manager, user] }
        permissions: { $ref: '#/components/schemas/Permissions' }
        firm_id: { type: integer, description: 'Present for a firm''s own role.' }
        custom: { type: boolean, enum: [true], description: 'Made by `POST roles`, so it can be deleted or given another level.' }
    Session:
      type: object
      additionalProperties: false
      required: [id, ip, userAgent, createdAt, lastUsedAt, expiresAt, current]
      properties:
        id: { type: string }
        ip: { type: string }
        userAgent: { type: string }
        createdAt: { $ref: '#/components/schemas/Time' }
        lastUsedAt: { $ref: '#/components/schemas/Time' }
        expiresAt: { $ref: '#/components/schemas/Time' }
        current: { type: boolean, description: 'It made this request.' }
        firm_id: { type: integer, description: 'The firm that it acts in. Present for a shared account.' }
        impersonatedBy: { $ref: '#/components/schemas/Impersonator' }
    Device:
      type: object
      additionalProperties: false
      required: [id, ip, userAgent, createdAt, lastUsedAt, expiresAt, current]
      properties:
        id: { type: integer }
        ip: { type: string }
        userAgent: { type: string }
        createdAt: { $ref: '#/components/schemas/Time' }
        lastUsedAt: { $ref: '#/components/schemas/Time' }
        expiresAt: { $ref: '#/components/schemas/Time' }
        current: { type: boolean, description: 'It made this request.' }
    Ceremony: { type: string, description: 'Opaque. It comes with the options, lasts 10 minutes and succeeds once.' }
    Credential: { type: object, description: 'The JSON of the `PublicKeyCredential` that the browser returned.' }
    Passkey:
      type: object
      additionalProperties: false
      required: [id, name, backupEligible, backedUp, needsPassword, createdAt, lastUsedAt]
      properties:
        id: { type: integer }
        name: { $ref: '#/components/schemas/Text' }
        backupEligible: { type: boolean, description: 'It can be synced between devices.' }
        backedUp: { type: boolean, description: 'It was synced when last used.' }
        needsPassword: { type: boolean, description: 'Since a password reset it works only as a second factor, until used as one.' }
        createdAt: { $ref: '#/components/schemas/Time' }
        lastUsedAt: { $ref: '#/components/schemas/OptionalTime' }
    Provider:
      type: object
      additionalProperties: false
      required: [id, name]
      properties:
        id: { type: string }
        name: { type: string }
    Identity:
      type: object
      additionalProperties: false
      required: [id, provider, issuer, label, createdAt, lastUsedAt]
      properties:
        id: { type: integer }
        provider: { type: string, description: 'Empty when no provider has this issuer any more.' }
        issuer: { type: string }
        label: { type: string, description: 'The address or name that the provider last gave.' }
        createdAt: { $ref: '#/components/schemas/Time' }
        lastUsedAt: { $ref: '#/components/schemas/OptionalTime' }
    SignedIn:
      type: object
      additionalProperties: false
      required: [success, message, user]
      properties:
        success: { $ref: '#/components/schemas/Success' }
        message: { type: string }
        user: { $ref: '#/components/schemas/User' }
        token: { $ref: '#/components/schemas/AccessToken' }
        expiresIn: { $ref: '#/components/schemas/ExpiresIn' }
        refreshToken: { $ref: '#/components/schemas/RefreshToken' }
        passwordExpiresInDays: { type: integer, description: 'Present in the last `PASSWORD_WARN_DAYS`.' }
    MfaChallenge:
      description: Go on at `verify-mfa`, or at `passkeys/verify/options`.
      type: object
      additionalProperties: false
      required: [success, mfa_required, temp_token, message, methods]
      properties:
        success: { $ref: '#/components/schemas/NoSuccess' }
        mfa_required: { type: boolean, enum: [true] }
        requiresMFA: { type: boolean, description: 'The same as `mfa_required`.' }
        temp_token: { $ref: '#/components/schemas/TempToken' }
        tempToken: { $ref: '#/components/schemas/TempToken' }
        message: { type: string }
        methods: { type: array, items: { type: string, enum: [totp, backup_code, passkey] } }
    MfaSetupChallenge:
      description: Go on at `mfa/setup`, or at `passkeys/register/options`.
      type: object
      additionalProperties: false
      required: [success, mfa_setup_required, temp_token, message]
      properties:
        success: { $ref: '#/components/schemas/NoSuccess' }
        mfa_setup_required: { type: boolean, enum: [true] }
        temp_token: { $ref: '#/components/schemas/TempToken' }
        tempToken: { $ref: '#/components/schemas/TempToken' }
        message: { type: string }
    PasswordChallenge:
      description: Go on at `change-password`.
      type: object
      additionalProperties: false
      required: [success, password_change_required, temp_token, message]
      properties:
        success: { $ref: '#/components/schemas/NoSuccess' }
        password_change_required: { type: boolean, enum: [true] }
        requiresPasswordChange: { type: boolean, description: 'The same as `password_change_required`.' }
        temp_token: { $ref: '#/components/schemas/TempToken' }
        tempToken: { $ref: '#/components/schemas/TempToken' }
        message: { type: string }
    Enrolled:
      type: object
      additionalProperties: false
      required: [success, message, backup_codes]
      properties:
        success: { type: boolean, description: 'False when a challenge remains.' }
        message: { type: string }
        backup_codes: { $ref: '#/components/schemas/BackupCodes' }
        backupCodes: { $ref: '#/components/schemas/BackupCodes' }
        user: { $ref: '#/components/schemas/User' }
        token: { $ref: '#/components/schemas/AccessToken' }
        expiresIn: { $ref: '#/components/schemas/ExpiresIn' }
        refreshToken: { $ref: '#/components/schemas/RefreshToken' }
        passwordExpiresInDays: { type: integer }
        password_change_required: { type: boolean }
        requiresPasswordChange: { type: boolean, description: 'The same as `password_change_required`.' }
        temp_token: { $ref: '#/components/schemas/TempToken' }
        tempToken: { $ref: '#/components/schemas/TempToken' }
    PasswordChange:
      type: object
      required: [new_password]
      properties:
        current_password: { $ref: '#/components/schemas/Password' }
        oldPassword: { type: string, description: 'Another name for `current_password`.' }
        new_password: { $ref: '#/components/schemas/Password' }
        confirmPassword: { type: string, description: 'When sent, it has to equal `new_password`.' }
        temp_token: { type: string, description: 'In place of a session and the current password.' }
    AuditEntry:
      type: object
      additionalProperties: false
      required: [id, userId, actorId, firm_id, action, status, ip, userAgent, timestamp, details]
      properties:
        id: { type: integer }
        userId: { $ref: '#/components/schemas/OptionalId' }
        actorId: { $ref: '#/components/schemas/OptionalId' }
        firm_id: { $ref: '#/components/schemas/OptionalId' }
        action: { type: string, pattern: '^[a-z]+(_[a-z]+)*$' }
        status: { type: string, enum: [success, failure] }
        ip: { type: string }
        userAgent: { type: string }
        timestamp: { $ref: '#/components/schemas/Time' }
        details: { type: object }
    Bucket:
      type: object
      additionalProperties: false
      required: [start, success, failure]
      properties:
        start: { $ref: '#/components/schemas/Time' }
        success: { type: integer }
        failure: { type: integer }
    ApiKey:
      type: object
      additionalProperties: false
      required: [id, name, prefix, scopes, createdAt, expiresAt, lastUsedAt]
      properties:
        id: { type: integer }
        name: { type: string }
        prefix: { type: string, description: 'The start of the key, to recognise it by.' }
        scopes: { type: array, items: { type: string } }
        createdAt: { $ref: '#/components/schemas/Time' }
        expiresAt: { $ref: '#/components/schemas/OptionalTime' }
        lastUsedAt: { $ref: '#/components/schemas/OptionalTime' }
    Revocation:
      oneOf:
        - $ref: '#/components/schemas/EndedSession'
        - $ref: '#/components/schemas/OutdatedClaims'
    EndedSession:
      description: Refuse tokens with this `sid`. The row may be forgotten after `until`.
      type: object
      additionalProperties: false
      required: [type, sid, until]
      properties:
        type: { type: string, enum: [session] }
        sid: { type: string }
        until: { $ref: '#/components/schemas/Time' }
    OutdatedClaims:
      description: Refuse this user's tokens whose `ver` is lower. The row may be forgotten after `until`.
      type: object
      additionalProperties: false
      required: [type, userId, ver, until]
      properties:
        type: { type: string, enum: [claims] }
        userId: { type: integer }
        ver: { type: integer }
        until: { $ref: '#/components/schemas/Time' }
    Introspection:
      description: The names of `TOKEN_CLAIMS` come beside these.
      type: object
      additionalProperties: true
      required: [active]
      properties:
        success: { $ref: '#/components/schemas/Success' }
        active: { type: boolean }
        token_type: { type: string, enum: [access_token, api_key] }
        sub: { type: string }
        id: { type: integer }
        username: { type: string }
        email: { type: string }
        role: { type: string }
        firm_id: { $ref: '#/components/schemas/OptionalId' }
        department: { type: string }
        firm_role: { $ref: '#/components/schemas/FirmRole' }
        permissions: { $ref: '#/components/schemas/Permissions' }
        act:
          description: The admin behind an impersonation.
          type: object
          additionalProperties: false
          required: [sub, id, username]
          properties:
            sub: { type: string }
            id: { type: integer }
            username: { type: string }
        user: { $ref: '#/components/schemas/User' }
        iss: { type: string }
        aud: { type: string, description: 'Present when `JWT_AUDIENCE` is set.' }
        scope: { type: string, description: 'The scopes of an API key, separated by spaces.' }
        sid: { type: string }
        ver: { type: integer }
        amr: { type: array, items: { type: string } }
        jti: { type: string }
        iat: { type: integer }
        exp: { type: integer, description: 'Absent for a key that does not expire.' }
