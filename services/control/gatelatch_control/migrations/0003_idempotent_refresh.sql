-- Of the last refresh token that was spent, with the Idempotency-Key that came with it.
ALTER TABLE sessions ADD COLUMN retry_digest bytea;
