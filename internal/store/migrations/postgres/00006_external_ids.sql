-- +goose Up
ALTER TABLE memberships ADD COLUMN external_id TEXT NOT NULL DEFAULT '';
CREATE INDEX memberships_by_external_id ON memberships (external_id, user_id) WHERE external_id <> '';
