-- +goose Up
-- generation is the newest child. The parent and the first child are counted back from it, so that
-- the defaults describe every row that an earlier version wrote.
ALTER TABLE refresh_tokens ADD COLUMN parent_distance BIGINT NOT NULL DEFAULT 1;
ALTER TABLE refresh_tokens ADD COLUMN older_siblings BIGINT NOT NULL DEFAULT 0;
ALTER TABLE refresh_tokens ADD COLUMN recoverable BOOLEAN NOT NULL DEFAULT FALSE;
-- These four are hashes.
ALTER TABLE refresh_tokens ADD COLUMN request_key TEXT NOT NULL DEFAULT '';
ALTER TABLE refresh_tokens ADD COLUMN presented_by TEXT NOT NULL DEFAULT '';
ALTER TABLE refresh_tokens ADD COLUMN recovered_by TEXT NOT NULL DEFAULT '';
ALTER TABLE refresh_tokens ADD COLUMN earlier_client TEXT NOT NULL DEFAULT '';

CREATE TABLE outages (
    ended_at BIGINT PRIMARY KEY,
    began_at BIGINT NOT NULL
);

ALTER TABLE users ADD COLUMN unproven_signup BOOLEAN NOT NULL DEFAULT FALSE;
UPDATE users SET unproven_signup = TRUE
WHERE id IN (SELECT user_id FROM audit_logs WHERE action = 'signup' AND status = 'success' UNION SELECT id FROM users WHERE status = 'pending')
    AND NOT email_verified AND created_by IS NULL AND password_hash <> ''
    AND NOT EXISTS (SELECT 1 FROM audit_logs WHERE user_id = users.id AND action = 'password_reset' AND status = 'success');

ALTER TABLE users ADD COLUMN invited BOOLEAN NOT NULL DEFAULT FALSE;
UPDATE users SET invited = TRUE WHERE password_hash = '' AND created_by IS NOT NULL;

CREATE INDEX queued_mails_by_expiry ON queued_mails (expires_at, id);
