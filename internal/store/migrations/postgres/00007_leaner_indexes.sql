-- +goose Up
-- Nine entries in ten are refreshes. They leave two indexes, and two others gain what a count of them needs.
DROP INDEX audit_logs_by_actor;
DROP INDEX audit_logs_by_action;
DROP INDEX audit_logs_by_time;
DROP INDEX audit_logs_by_firm;
CREATE INDEX audit_logs_by_actor ON audit_logs (actor_id, timestamp, id) WHERE (action <> 'token_refresh' OR actor_id <> user_id);
CREATE INDEX audit_logs_by_action ON audit_logs (action, timestamp, id, status) WHERE action <> 'token_refresh';
CREATE INDEX audit_logs_by_time ON audit_logs (timestamp, id) INCLUDE (action, status);
CREATE INDEX audit_logs_by_firm ON audit_logs (firm_id, timestamp, id) INCLUDE (action, status);

-- Room on each page lets a rotation stay there, and so leave the index alone.
ALTER TABLE refresh_tokens SET (fillfactor = 80);

-- Trigrams find a text in the middle of a name. Where the extension cannot be had, a search reads every member.
-- +goose StatementBegin
DO $$
BEGIN
    CREATE EXTENSION IF NOT EXISTS pg_trgm;
    EXECUTE format('CREATE INDEX memberships_by_trigram ON memberships USING gin (search_text %s.gin_trgm_ops)',
        (SELECT extnamespace::regnamespace FROM pg_extension WHERE extname = 'pg_trgm'));
EXCEPTION WHEN OTHERS THEN
    NULL;
END
$$;
-- +goose StatementEnd
