-- +goose Up
-- Every user has at least one row. A super admin has exactly one, without a firm.
CREATE TABLE memberships (
    id             INTEGER PRIMARY KEY AUTOINCREMENT,
    user_id        BIGINT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    firm_id        BIGINT REFERENCES firms (id),
    -- Beside a firm's own role, role is the built-in one of its level.
    role           TEXT NOT NULL,
    firm_role      TEXT NOT NULL,
    status         TEXT NOT NULL,
    admit_on_proof BOOLEAN NOT NULL,
    department     TEXT NOT NULL,
    department_key TEXT NOT NULL,
    employee_id    TEXT NOT NULL,
    search_text    TEXT NOT NULL,
    last_login     BIGINT NOT NULL,
    joined_at      BIGINT NOT NULL,
    created_by     BIGINT,
    metadata       TEXT NOT NULL
);
-- Each gets its user's id, which is then all that the grants below need.
INSERT INTO memberships
SELECT id, id, firm_id, role, '', status, FALSE, department, department_key, employee_id, search_text, last_login, created_at, created_by, '' FROM users;
CREATE UNIQUE INDEX memberships_once ON memberships (user_id, firm_id);
CREATE INDEX memberships_by_firm ON memberships (firm_id, user_id, search_text);
CREATE INDEX memberships_by_role ON memberships (role, user_id);
CREATE INDEX memberships_by_status ON memberships (status, user_id);
CREATE INDEX memberships_by_department ON memberships (department_key, user_id);
CREATE INDEX memberships_by_firm_role ON memberships (firm_id, role, user_id);
CREATE INDEX memberships_by_firm_status ON memberships (firm_id, status, user_id);
CREATE INDEX memberships_by_firm_department ON memberships (firm_id, department_key, user_id);
CREATE INDEX memberships_by_own_role ON memberships (firm_id, firm_role, user_id) WHERE firm_role <> '';
CREATE INDEX memberships_awaiting_proof ON memberships (joined_at) WHERE admit_on_proof;
-- A search reads every member, and this is far less to read than the table.
CREATE INDEX memberships_for_search ON memberships (user_id, search_text);

-- A password counts as assigned unless the user made the account, or the log shows them setting it without an admin's reset link.
ALTER TABLE users ADD COLUMN password_assigned BOOLEAN NOT NULL DEFAULT FALSE;
UPDATE users SET password_assigned = TRUE
WHERE password_hash <> '' AND (password_version > 0 OR created_by IS NOT NULL) AND NOT EXISTS (
    SELECT 1 FROM audit_logs WHERE user_id = users.id AND timestamp = users.password_changed_at AND actor_id = users.id
        AND action IN ('password_change', 'password_reset', 'account_setup') AND status = 'success'
        AND details NOT LIKE '%"link":"reset"%');

DROP INDEX users_by_firm;
DROP INDEX users_by_role;
DROP INDEX users_by_status;
DROP INDEX users_by_department;
DROP INDEX users_by_firm_role;
DROP INDEX users_by_firm_status;
DROP INDEX users_by_firm_department;
DROP INDEX users_for_search;
ALTER TABLE users DROP COLUMN search_text;
ALTER TABLE users DROP COLUMN firm_id;
ALTER TABLE users DROP COLUMN role;
ALTER TABLE users DROP COLUMN status;
ALTER TABLE users DROP COLUMN department;
ALTER TABLE users DROP COLUMN department_key;
ALTER TABLE users DROP COLUMN employee_id;
ALTER TABLE users DROP COLUMN last_login;
ALTER TABLE users DROP COLUMN created_by;
ALTER TABLE users ADD COLUMN preferences TEXT NOT NULL DEFAULT '';
CREATE INDEX users_invited ON users (id) WHERE invited;
CREATE INDEX users_locked ON users (lock_until) WHERE lock_until > 0;

ALTER TABLE firms ADD COLUMN metadata TEXT NOT NULL DEFAULT '';
ALTER TABLE firms ADD COLUMN policy_mfa_required BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE firms ADD COLUMN policy_session_seconds BIGINT NOT NULL DEFAULT 0;
ALTER TABLE firms ADD COLUMN policy_ways TEXT NOT NULL DEFAULT '';

-- No membership_id has a foreign key, whose index every sign-in would pay for. A grant is read
-- together with its membership, and ids are never given out twice.
ALTER TABLE sessions ADD COLUMN membership_id BIGINT;
ALTER TABLE sessions ADD COLUMN least_version BIGINT NOT NULL DEFAULT 0;
ALTER TABLE sessions ADD COLUMN second_factor BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE sessions ADD COLUMN proved TEXT NOT NULL DEFAULT '';
ALTER TABLE sessions ADD COLUMN parent_id TEXT NOT NULL DEFAULT '';
ALTER TABLE sessions ADD COLUMN impersonator_id BIGINT;
ALTER TABLE sessions ADD COLUMN impersonator_name TEXT NOT NULL DEFAULT '';
UPDATE sessions SET membership_id = user_id, second_factor = (methods LIKE '%mfa%' OR methods LIKE '%device%');
CREATE INDEX sessions_by_parent ON sessions (parent_id) WHERE parent_id <> '';

ALTER TABLE api_keys ADD COLUMN membership_id BIGINT;
UPDATE api_keys SET membership_id = user_id;

ALTER TABLE challenges ADD COLUMN membership_id BIGINT;
ALTER TABLE challenges ADD COLUMN proved TEXT NOT NULL DEFAULT '';
ALTER TABLE challenges ADD COLUMN invitation_hash TEXT NOT NULL DEFAULT '';
UPDATE challenges SET membership_id = user_id;

ALTER TABLE links ADD COLUMN issuer_membership_id BIGINT;
ALTER TABLE links ADD COLUMN address TEXT NOT NULL DEFAULT '';
ALTER TABLE links ADD COLUMN prefix TEXT NOT NULL DEFAULT '';
UPDATE links SET issuer_membership_id = issuer_id;

CREATE TABLE invitations (
    id                   INTEGER PRIMARY KEY AUTOINCREMENT,
    token_hash           TEXT NOT NULL UNIQUE,
    firm_id              BIGINT NOT NULL REFERENCES firms (id) ON DELETE CASCADE,
    email                TEXT NOT NULL,
    email_key            TEXT NOT NULL,
    role                 TEXT NOT NULL,
    firm_role            TEXT NOT NULL,
    department           TEXT NOT NULL,
    issuer_id            BIGINT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    issuer_membership_id BIGINT NOT NULL,
    created_at           BIGINT NOT NULL,
    expires_at           BIGINT NOT NULL,
    UNIQUE (firm_id, email_key)
);
CREATE INDEX invitations_by_firm ON invitations (firm_id, id);
CREATE INDEX invitations_by_issuer ON invitations (issuer_id);
CREATE INDEX invitations_by_expiry ON invitations (expires_at);

CREATE TABLE roles (
    -- Zero for a role of every firm.
    firm_id     BIGINT NOT NULL,
    name_key    TEXT NOT NULL,
    name        TEXT NOT NULL,
    -- Empty where the row only gives permissions to a built-in role, or to one of ROLES.
    level       TEXT NOT NULL,
    permissions TEXT NOT NULL,
    PRIMARY KEY (firm_id, name_key)
);

CREATE TABLE open_permissions (
    name TEXT PRIMARY KEY
);

CREATE TABLE former_passwords (
    user_id BIGINT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    version BIGINT NOT NULL,
    hash    TEXT NOT NULL,
    PRIMARY KEY (user_id, version)
);

-- An invitation's mail belongs to no user.
ALTER TABLE queued_mails ADD COLUMN owner_id BIGINT REFERENCES users (id) ON DELETE CASCADE;
UPDATE queued_mails SET owner_id = user_id;
DROP INDEX queued_mails_by_user;
ALTER TABLE queued_mails DROP COLUMN user_id;
ALTER TABLE queued_mails RENAME COLUMN owner_id TO user_id;
CREATE INDEX queued_mails_by_user ON queued_mails (user_id);

CREATE INDEX audit_logs_notable ON audit_logs (timestamp) WHERE action <> 'token_refresh';
CREATE INDEX audit_logs_firm_notable ON audit_logs (firm_id, timestamp) WHERE action <> 'token_refresh';
