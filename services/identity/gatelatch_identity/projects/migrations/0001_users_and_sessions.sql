CREATE TABLE signing_keys (
    id            text PRIMARY KEY,
    algorithm     text NOT NULL,
    sealed        bytea NOT NULL,
    signs_from    timestamptz NOT NULL,
    signs_until   timestamptz NOT NULL DEFAULT 'infinity',
    -- The longest life that the project has given tokens while this key could sign.
    token_seconds integer NOT NULL DEFAULT 0,
    is_withdrawn  boolean NOT NULL DEFAULT false
);

CREATE TABLE users (
    id                uuid PRIMARY KEY,
    anonymous_id      text NOT NULL,
    external_id       text,
    is_anonymous      boolean NOT NULL,
    email             text,
    email_verified    boolean NOT NULL DEFAULT false,
    -- Only ever a number that a code has proven.
    phone             text,
    password_hash     text,
    -- Set by a reset, until a second factor other than mail is passed. The password then shows no more than the mailbox.
    password_from_mail boolean NOT NULL DEFAULT false,
    -- Goes up when credentials are withdrawn, so that a sign-in which checked the old ones gets no session.
    credentials_epoch integer NOT NULL DEFAULT 0,
    banned_until      timestamptz,
    display_name      text NOT NULL,
    username          text,
    username_key      text,
    given_name        text,
    surname           text,
    -- A number in the profile. No one has proven it, so it signs no one in.
    contact_phone     text,
    roles             text[] NOT NULL DEFAULT '{user}',
    avatar_url        text,
    timezone          text,
    properties        jsonb NOT NULL DEFAULT '{}',
    created_at        timestamptz NOT NULL DEFAULT now(),
    updated_at        timestamptz NOT NULL DEFAULT now(),
    -- When a guest became a full user.
    linked_at         timestamptz,
    last_seen_at      timestamptz NOT NULL DEFAULT now(),
    -- Indexed in place of last_seen_at, which changes too often for an index.
    active_month      timestamp GENERATED ALWAYS AS (date_trunc('month', last_seen_at AT TIME ZONE 'UTC')) STORED
);
-- Partial, so that a guest costs none of them a write.
CREATE UNIQUE INDEX ON users (external_id) WHERE external_id IS NOT NULL;
CREATE UNIQUE INDEX ON users (email) WHERE email IS NOT NULL;
CREATE UNIQUE INDEX ON users (phone) WHERE phone IS NOT NULL;
CREATE UNIQUE INDEX ON users (username_key) WHERE username_key IS NOT NULL;
CREATE INDEX ON users (active_month);

CREATE TABLE identities (
    provider   text,
    subject    text,
    user_id    uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    email      text,
    created_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (provider, subject)
);
CREATE INDEX ON identities (user_id);

-- A session ends by losing its row.
CREATE TABLE sessions (
    id             uuid PRIMARY KEY,
    user_id        uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    -- The first session of a sign-in that a link has given further ones.
    family         uuid,
    aal            text NOT NULL,
    amr            text[] NOT NULL,
    audience       text,
    refresh_digest bytea NOT NULL,
    generation     integer NOT NULL DEFAULT 0,
    -- When the last refresh tokens were spent, newest first.
    rotations      timestamptz[] NOT NULL DEFAULT '{}',
    ip             text NOT NULL,
    user_agent     text NOT NULL,
    signed_in_at   timestamptz NOT NULL,
    created_at     timestamptz NOT NULL DEFAULT now(),
    expires_at     timestamptz NOT NULL
);
CREATE INDEX ON sessions (user_id);

CREATE TABLE factors (
    id            uuid PRIMARY KEY,
    user_id       uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    kind          text NOT NULL,
    confirmed     boolean NOT NULL DEFAULT false,
    address       text,
    sealed_secret bytea,
    -- The latest TOTP time step that was accepted.
    last_step     bigint NOT NULL DEFAULT 0,
    created_at    timestamptz NOT NULL DEFAULT now(),
    UNIQUE (user_id, kind)
);

CREATE TABLE mfa_challenges (
    id         uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    factor_id  uuid NOT NULL REFERENCES factors ON DELETE CASCADE,
    used       boolean NOT NULL DEFAULT false,
    expires_at timestamptz NOT NULL
);
CREATE INDEX ON mfa_challenges (factor_id);

CREATE TABLE spent_mfa_tokens (
    id uuid PRIMARY KEY,
    at timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE mfa_misses (
    id      bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    user_id uuid NOT NULL,
    at      timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ON mfa_misses (user_id);

CREATE TABLE backup_codes (
    user_id    uuid REFERENCES users ON DELETE CASCADE,
    digest     bytea,
    -- The digest's key, the same for all of a user's codes.
    sealed_key bytea NOT NULL,
    PRIMARY KEY (user_id, digest)
);

-- What an account had when it left an address, for the link that undoes the change.
CREATE TABLE email_changes (
    user_id           uuid REFERENCES users ON DELETE CASCADE,
    earlier_email     text,
    was_verified      boolean NOT NULL,
    -- Null if it had no password.
    credentials_epoch integer,
    phone             text,
    at                timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (user_id, earlier_email)
);

-- A row outlives its nonce for as long as a token made for it can be valid.
CREATE TABLE nonces (
    digest     text PRIMARY KEY,
    expires_at timestamptz NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now()
);
