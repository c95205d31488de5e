-- Times are milliseconds since the Unix epoch, and 0 means never.
-- Columns named *_key hold the folded form under which a text is compared.

-- +goose Up
CREATE TABLE firms (
    id          INTEGER PRIMARY KEY AUTOINCREMENT,
    name        TEXT NOT NULL,
    code        TEXT NOT NULL,
    code_key    TEXT NOT NULL UNIQUE,
    description TEXT NOT NULL,
    status      TEXT NOT NULL,
    search_text TEXT NOT NULL,
    created_at  BIGINT NOT NULL
);
CREATE INDEX firms_by_status ON firms (status, id);

CREATE TABLE users (
    id                   INTEGER PRIMARY KEY AUTOINCREMENT,
    username             TEXT NOT NULL,
    username_key         TEXT NOT NULL UNIQUE,
    email                TEXT NOT NULL,
    email_key            TEXT NOT NULL UNIQUE,
    email_verified       BOOLEAN NOT NULL,
    fullname             TEXT NOT NULL,
    first_name           TEXT NOT NULL,
    last_name            TEXT NOT NULL,
    department           TEXT NOT NULL,
    department_key       TEXT NOT NULL,
    employee_id          TEXT NOT NULL,
    search_text          TEXT NOT NULL,
    role                 TEXT NOT NULL,
    firm_id              BIGINT REFERENCES firms (id),
    status               TEXT NOT NULL,
    claims_version       BIGINT NOT NULL,
    password_hash        TEXT NOT NULL,
    password_version     BIGINT NOT NULL,
    password_changed_at  BIGINT NOT NULL,
    must_change_password BOOLEAN NOT NULL,
    has_totp             BOOLEAN NOT NULL,
    has_passkey          BOOLEAN NOT NULL,
    failures             BIGINT NOT NULL,
    failing_since        BIGINT NOT NULL,
    lock_until           BIGINT NOT NULL,
    clearings            BIGINT NOT NULL,
    code_failures        BIGINT NOT NULL,
    code_failing_since   BIGINT NOT NULL,
    code_lock_until      BIGINT NOT NULL,
    code_clearings       BIGINT NOT NULL,
    last_login           BIGINT NOT NULL,
    created_at           BIGINT NOT NULL,
    created_by           BIGINT
);
CREATE INDEX users_by_firm ON users (firm_id, id, search_text);
CREATE INDEX users_by_role ON users (role, id);
CREATE INDEX users_by_status ON users (status, id);
CREATE INDEX users_by_department ON users (department_key, id);
CREATE INDEX users_by_firm_role ON users (firm_id, role, id);
CREATE INDEX users_by_firm_status ON users (firm_id, status, id);
CREATE INDEX users_by_firm_department ON users (firm_id, department_key, id);
-- A search reads every user, and this is far less to read than the table.
CREATE INDEX users_for_search ON users (id, search_text);

CREATE TABLE sessions (
    id         TEXT PRIMARY KEY,
    user_id    BIGINT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    ip         TEXT NOT NULL,
    user_agent TEXT NOT NULL,
    methods    TEXT NOT NULL,
    remember   BOOLEAN NOT NULL,
    created_at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
) WITHOUT ROWID;
CREATE INDEX sessions_by_user ON sessions (user_id, created_at);
CREATE INDEX sessions_by_expiry ON sessions (expires_at);

CREATE TABLE refresh_tokens (
    session_id   TEXT PRIMARY KEY REFERENCES sessions (id) ON DELETE CASCADE,
    salt         TEXT NOT NULL,
    key_id       TEXT NOT NULL,
    generation   BIGINT NOT NULL,
    rotated_at   BIGINT NOT NULL,
    last_used_at BIGINT NOT NULL
) WITHOUT ROWID;

CREATE TABLE changes (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    kind       TEXT NOT NULL,
    session_id TEXT NOT NULL,
    user_id    BIGINT NOT NULL,
    version    BIGINT NOT NULL,
    created_at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX changes_by_expiry ON changes (expires_at);

CREATE TABLE audit_logs (
    id         INTEGER PRIMARY KEY,
    user_id    BIGINT,
    actor_id   BIGINT,
    firm_id    BIGINT,
    action     TEXT NOT NULL,
    status     TEXT NOT NULL,
    ip         TEXT NOT NULL,
    user_agent TEXT NOT NULL,
    timestamp  BIGINT NOT NULL,
    details    TEXT NOT NULL,
    key_id     TEXT NOT NULL,
    mac        TEXT NOT NULL
);
CREATE INDEX audit_logs_by_time ON audit_logs (timestamp);
CREATE INDEX audit_logs_by_user ON audit_logs (user_id, timestamp);
CREATE INDEX audit_logs_by_actor ON audit_logs (actor_id, timestamp);
CREATE INDEX audit_logs_by_firm ON audit_logs (firm_id, timestamp);
CREATE INDEX audit_logs_by_action ON audit_logs (action, timestamp, id, status);
CREATE INDEX audit_logs_by_ip ON audit_logs (ip, timestamp);
-- These leave out refreshes, which are most of the log and must stay cheap to write.
CREATE INDEX audit_logs_by_firm_action ON audit_logs (firm_id, action, timestamp, id, status) WHERE action <> 'token_refresh';
CREATE INDEX audit_logs_failures ON audit_logs (timestamp, id, action) WHERE status = 'failure';
CREATE INDEX audit_logs_firm_failures ON audit_logs (firm_id, timestamp, id, action) WHERE status = 'failure';

CREATE TABLE audit_anchors (
    entry_id  BIGINT PRIMARY KEY,
    entry_mac TEXT NOT NULL,
    key_id    TEXT NOT NULL,
    mac       TEXT NOT NULL
);

CREATE TABLE totp_factors (
    user_id    BIGINT PRIMARY KEY REFERENCES users (id) ON DELETE CASCADE,
    sealed     TEXT NOT NULL,
    last_step  BIGINT NOT NULL,
    -- Set while the enrolment waits for its first code.
    expires_at BIGINT NOT NULL
);
CREATE INDEX totp_factors_by_expiry ON totp_factors (expires_at);

CREATE TABLE backup_codes (
    user_id BIGINT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    hash    TEXT NOT NULL,
    PRIMARY KEY (user_id, hash)
);

CREATE TABLE trusted_devices (
    id            INTEGER PRIMARY KEY AUTOINCREMENT,
    user_id       BIGINT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    token_hash    TEXT NOT NULL UNIQUE,
    ip            TEXT NOT NULL,
    user_agent    TEXT NOT NULL,
    failures      BIGINT NOT NULL,
    failing_since BIGINT NOT NULL,
    lock_until    BIGINT NOT NULL,
    clearings     BIGINT NOT NULL,
    created_at    BIGINT NOT NULL,
    last_used_at  BIGINT NOT NULL,
    expires_at    BIGINT NOT NULL
);
CREATE INDEX trusted_devices_by_user ON trusted_devices (user_id, id);
CREATE INDEX trusted_devices_by_expiry ON trusted_devices (expires_at);

CREATE TABLE challenges (
    token_hash TEXT PRIMARY KEY,
    user_id    BIGINT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    step       TEXT NOT NULL,
    methods    TEXT NOT NULL,
    remember   BOOLEAN NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX challenges_by_user ON challenges (user_id);
CREATE INDEX challenges_by_expiry ON challenges (expires_at);

CREATE TABLE links (
    token_hash TEXT PRIMARY KEY,
    purpose    TEXT NOT NULL,
    user_id    BIGINT REFERENCES users (id) ON DELETE CASCADE,
    issuer_id  BIGINT REFERENCES users (id) ON DELETE CASCADE,
    expires_at BIGINT NOT NULL
);
CREATE INDEX links_by_user ON links (user_id);
CREATE INDEX links_by_issuer ON links (issuer_id);
CREATE INDEX links_by_expiry ON links (expires_at);

CREATE TABLE api_keys (
    id           INTEGER PRIMARY KEY AUTOINCREMENT,
    user_id      BIGINT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    name         TEXT NOT NULL,
    prefix       TEXT NOT NULL,
    token_hash   TEXT NOT NULL UNIQUE,
    scopes       TEXT NOT NULL,
    created_at   BIGINT NOT NULL,
    last_used_at BIGINT NOT NULL,
    expires_at   BIGINT NOT NULL
);
CREATE INDEX api_keys_by_user ON api_keys (user_id, id);
CREATE INDEX api_keys_by_expiry ON api_keys (expires_at);

CREATE TABLE signing_keys (
    id         TEXT PRIMARY KEY,
    algorithm  TEXT NOT NULL,
    state      TEXT NOT NULL,
    sealed     TEXT NOT NULL,
    -- Set once the key is retired.
    expires_at BIGINT NOT NULL
);

CREATE TABLE queued_mails (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    user_id    BIGINT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    kind       TEXT NOT NULL,
    sealed     TEXT NOT NULL,
    attempts   BIGINT NOT NULL,
    due_at     BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX queued_mails_by_user ON queued_mails (user_id);
CREATE INDEX queued_mails_by_due ON queued_mails (due_at);

CREATE TABLE known_keys (
    setting TEXT NOT NULL,
    key_id  TEXT NOT NULL,
    PRIMARY KEY (setting, key_id)
);

CREATE TABLE high_water_marks (
    name  TEXT PRIMARY KEY,
    value BIGINT NOT NULL
);
