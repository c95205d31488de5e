-- +goose Up
-- Nine entries in ten are refreshes. They leave two indexes, and two others gain what a count of them needs.
DROP INDEX audit_logs_by_actor;
DROP INDEX audit_logs_by_action;
DROP INDEX audit_logs_by_time;
DROP INDEX audit_logs_by_firm;
CREATE INDEX audit_logs_by_actor ON audit_logs (actor_id, timestamp) WHERE (action <> 'token_refresh' OR actor_id <> user_id);
CREATE INDEX audit_logs_by_action ON audit_logs (action, timestamp, id, status) WHERE action <> 'token_refresh';
CREATE INDEX audit_logs_by_time ON audit_logs (timestamp, id, action, status);
CREATE INDEX audit_logs_by_firm ON audit_logs (firm_id, timestamp, id, action, status);
