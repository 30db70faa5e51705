CREATE TABLE developers (
    id            uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    email         text NOT NULL UNIQUE,
    name          text,
    password_hash text NOT NULL,
    is_operator   boolean NOT NULL,
    created_at    timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE sessions (
    id             uuid PRIMARY KEY,
    developer_id   uuid NOT NULL REFERENCES developers ON DELETE CASCADE,
    refresh_digest bytea NOT NULL,
    generation     integer NOT NULL DEFAULT 0,
    rotations      timestamptz[] NOT NULL DEFAULT '{}',
    expires_at     timestamptz NOT NULL
);
CREATE INDEX ON sessions (developer_id);

CREATE TABLE projects (
    id              uuid PRIMARY KEY,
    developer_id    uuid NOT NULL REFERENCES developers,
    name            text NOT NULL,
    -- Only what the project has set, as JSON. Sealed, because settings hold provider credentials.
    sealed_settings bytea NOT NULL,
    created_at      timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ON projects (developer_id);

CREATE TABLE api_keys (
    id         uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    project_id uuid NOT NULL REFERENCES projects ON DELETE CASCADE,
    kind       text NOT NULL CHECK (kind IN ('client', 'secret')),
    name       text,
    digest     bytea NOT NULL UNIQUE,
    -- A client key is public and kept whole. Of a secret key, only enough to recognise it.
    shown      text NOT NULL,
    created_at timestamptz NOT NULL DEFAULT clock_timestamp()
);
CREATE INDEX ON api_keys (project_id);
