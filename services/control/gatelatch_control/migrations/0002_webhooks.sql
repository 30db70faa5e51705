CREATE TABLE webhooks (
    id         uuid PRIMARY KEY,
    project_id uuid NOT NULL REFERENCES projects ON DELETE CASCADE,
    events     text[] NOT NULL,
    -- The secret and the URL, whose path or query is often a credential too.
    sealed     bytea NOT NULL,
    created_at timestamptz NOT NULL DEFAULT clock_timestamp()
);
CREATE INDEX ON webhooks (project_id);
