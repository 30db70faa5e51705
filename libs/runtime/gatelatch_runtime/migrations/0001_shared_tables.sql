-- Every database has these.

CREATE TABLE secrets (
    name   text PRIMARY KEY,
    sealed bytea NOT NULL
);

CREATE TABLE outbox (
    id           bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    queue        text NOT NULL,
    sealed       bytea NOT NULL,
    attempts     integer NOT NULL DEFAULT 0,
    created_at   timestamptz NOT NULL DEFAULT now(),
    available_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ON outbox (available_at);

CREATE TABLE counters (
    key     bytea,
    seconds integer,
    count   integer NOT NULL,
    ends_at timestamptz NOT NULL,
    PRIMARY KEY (key, seconds)
);
