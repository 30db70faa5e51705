CREATE TABLE links (
    digest        bytea PRIMARY KEY,
    -- The job that asked for it, so that a repeated job mails nothing.
    job_id        uuid UNIQUE,
    project_id    uuid NOT NULL,
    purpose       text NOT NULL,
    address_key   bytea NOT NULL,
    -- For erasure: the address whatever the purpose, and the user if it was issued to one.
    recipient_key bytea NOT NULL,
    user_id       uuid,
    sealed_claim  bytea NOT NULL,
    issued_at     timestamptz NOT NULL DEFAULT now(),
    expires_at    timestamptz NOT NULL,
    -- The attempt that spent it.
    spent_by      uuid
);
CREATE INDEX ON links (address_key);
CREATE INDEX ON links (project_id, recipient_key);
CREATE INDEX ON links (user_id) WHERE user_id IS NOT NULL;
CREATE INDEX ON links (spent_by) WHERE spent_by IS NOT NULL;

-- One row for each project, purpose and address: a new code takes the place of the last.
CREATE TABLE codes (
    address_key   bytea PRIMARY KEY,
    project_id    uuid NOT NULL,
    recipient_key bytea NOT NULL,
    user_id       uuid,
    digest        bytea NOT NULL,
    max_attempts  integer NOT NULL,
    -- The attempts that guessed wrong.
    missed_by     uuid[] NOT NULL DEFAULT '{}',
    issued_at     timestamptz NOT NULL DEFAULT now(),
    expires_at    timestamptz NOT NULL,
    spent_by      uuid
);
CREATE INDEX ON codes (project_id, recipient_key);
CREATE INDEX ON codes (user_id) WHERE user_id IS NOT NULL;
CREATE INDEX ON codes (spent_by) WHERE spent_by IS NOT NULL;

-- Codes texted and verified under one prefix of one project, in one slice of time.
CREATE TABLE sms_tallies (
    prefix_key bytea NOT NULL,
    expires_at timestamptz NOT NULL,
    sent       integer NOT NULL,
    verified   integer NOT NULL,
    project_id uuid NOT NULL,
    PRIMARY KEY (prefix_key, expires_at)
);

CREATE TABLE sms_numbers (
    number_key       bytea PRIMARY KEY,
    project_id       uuid NOT NULL,
    created_at       timestamptz NOT NULL DEFAULT now(),
    -- The tallies that counted its last code. Verifying the code credits them and empties the list.
    prefix_keys      bytea[] NOT NULL,
    tally_expires_at timestamptz NOT NULL,
    -- How many more codes pass the breaker because the number has verified one.
    trusted_codes    integer NOT NULL DEFAULT 0,
    expires_at       timestamptz NOT NULL
);
CREATE INDEX ON sms_numbers (expires_at);
