CREATE TABLE deliveries (
    id               uuid PRIMARY KEY,
    project_id       uuid NOT NULL,
    channel          text NOT NULL,
    template         text NOT NULL,
    masked_recipient text NOT NULL,
    recipient_digest bytea NOT NULL,
    -- The whole job. It is wiped once the delivery is sent or has expired.
    sealed           bytea,
    request_id       text NOT NULL,
    outcome          text NOT NULL DEFAULT 'pending',
    provider         text,
    reason           text,
    attempts         integer NOT NULL DEFAULT 0,
    -- Set while a process is sending. `due_at` is then the end of its lease.
    lease            uuid,
    due_at           timestamptz NOT NULL DEFAULT now(),
    -- When the message was asked for, which can be well before it got here.
    created_at       timestamptz NOT NULL,
    expires_at       timestamptz NOT NULL,
    finished_at      timestamptz
);
CREATE INDEX ON deliveries (channel, project_id, due_at) WHERE outcome = 'pending';
CREATE INDEX ON deliveries (expires_at);
CREATE INDEX ON deliveries (project_id, created_at, id);
CREATE INDEX ON deliveries (project_id, created_at, id) WHERE outcome = 'failed';
CREATE INDEX ON deliveries (recipient_digest);

CREATE TABLE inbox (
    id               uuid PRIMARY KEY,
    project_id       uuid NOT NULL,
    recipient_digest bytea NOT NULL,
    sealed           bytea NOT NULL,
    created_at       timestamptz NOT NULL
);
CREATE INDEX ON inbox (project_id, created_at);
