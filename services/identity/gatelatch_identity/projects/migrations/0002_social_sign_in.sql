-- What a sign-in through a provider keeps between two requests. A slip is spent by losing its row.
CREATE TABLE social_slips (
    digest     bytea PRIMARY KEY,
    -- A digest of who may spend it: a browser's cookie, or a user.
    holder     bytea NOT NULL,
    sealed     bytea NOT NULL,
    expires_at timestamptz NOT NULL
);
