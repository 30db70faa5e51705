ALTER TABLE sessions
    -- Of the last refresh token that was spent, with the Idempotency-Key that came with it.
    ADD COLUMN retry_digest    bytea,
    -- Its guest has signed up in a browser that a ticket led there, and which may be someone else's.
    ADD COLUMN ends_at_upgrade boolean NOT NULL DEFAULT false;

-- Apple's refresh token, kept only to be revoked.
ALTER TABLE identities ADD COLUMN sealed_token bytea;

CREATE TABLE token_revocations (
    id           uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    sealed_token bytea NOT NULL,
    due_at       timestamptz NOT NULL DEFAULT now(),
    created_at   timestamptz NOT NULL DEFAULT now()
);

-- A trigger, because the row also goes by cascade when its user is deleted.
CREATE FUNCTION queue_token_revocation() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO token_revocations (sealed_token) VALUES (OLD.sealed_token);
    RETURN NULL;
END $$;
CREATE TRIGGER queue_token_revocation AFTER DELETE ON identities FOR EACH ROW WHEN (OLD.sealed_token IS NOT NULL)
    EXECUTE FUNCTION queue_token_revocation();
