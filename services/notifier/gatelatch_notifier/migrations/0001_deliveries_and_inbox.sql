CREATE TABLE deliveries (
    id               uuid PRIMARY KEY,
    project_id       uuid NOT NULL,
    channel          text NOT NULL,
    -- Deliveries in one lane share a limit on sends at a time. It is the project, or for a webhook the webhook.
    lane             uuid NOT NULL,
    template         text NOT NULL,
    masked_recipient text NOT NULL,
    recipient_digest bytea NOT NULL,
    -- The whole job. A mail's or SMS's is wiped once it is sent or has expired. A webhook's is kept for replay.
    sealed           bytea,
    -- Whom a webhook's event is about, and whether they have been deleted since.
    user_id          uuid,
    is_erased        boolean NOT NULL DEFAULT false,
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
CREATE INDEX ON deliveries (channel, lane, due_at) WHERE outcome = 'pending';
CREATE INDEX ON deliveries (expires_at);
CREATE INDEX ON deliveries (project_id, created_at, id);
CREATE INDEX ON deliveries (project_id, created_at, id) WHERE outcome = 'failed';
CREATE INDEX ON deliveries (recipient_digest);
CREATE INDEX ON deliveries (user_id) WHERE user_id IS NOT NULL;

CREATE TABLE inbox (
    id               uuid PRIMARY KEY,
    project_id       uuid NOT NULL,
    recipient_digest bytea NOT NULL,
    sealed           bytea NOT NULL,
    created_at       timestamptz NOT NULL
);
CREATE INDEX ON inbox (project_id, created_at);
CREATE INDEX ON inbox (recipient_digest);

CREATE TABLE erasures (
    id                bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    project_id        uuid NOT NULL,
    -- Null for the whole project.
    user_id           uuid,
    recipient_digests bytea[] NOT NULL,
    requested_at      timestamptz NOT NULL,
    created_at        timestamptz NOT NULL DEFAULT now(),
    due_at            timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ON erasures (due_at);
