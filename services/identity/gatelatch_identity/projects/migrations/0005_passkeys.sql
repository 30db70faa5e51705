CREATE TABLE passkeys (
    id            uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    user_id       uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    credential_id bytea NOT NULL UNIQUE,
    public_key    bytea NOT NULL,
    sign_count    bigint NOT NULL,
    name          text NOT NULL,
    backed_up     boolean NOT NULL,
    created_at    timestamptz NOT NULL DEFAULT now(),
    last_used_at  timestamptz
);
CREATE INDEX ON passkeys (user_id);

CREATE TABLE passkey_challenges (
    challenge  bytea PRIMARY KEY,
    -- The session that is adding a passkey, or null for a sign-in.
    session_id uuid,
    expires_at timestamptz NOT NULL
);
