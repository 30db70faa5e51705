CREATE TABLE oauth_clients (
    id            text PRIMARY KEY,
    name          text NOT NULL,
    -- Null for a public client.
    secret_digest bytea,
    redirect_uris text[] NOT NULL,
    grant_types   text[] NOT NULL,
    scopes        text[] NOT NULL,
    created_at    timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE oauth_consents (
    user_id    uuid REFERENCES users ON DELETE CASCADE,
    client_id  text REFERENCES oauth_clients ON DELETE CASCADE,
    scopes     text[] NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (user_id, client_id)
);

-- One authorization. Deleting it revokes its code and every token that followed from it.
CREATE TABLE oauth_grants (
    id             uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    client_id      text NOT NULL REFERENCES oauth_clients ON DELETE CASCADE,
    -- Null when a client acts for itself.
    user_id        uuid,
    scopes         text[] NOT NULL,
    amr            text[] NOT NULL DEFAULT '{}',
    aal            text,
    auth_time      timestamptz,
    redirect_uri   text,
    code_challenge text,
    nonce          text,
    created_at     timestamptz NOT NULL DEFAULT now(),
    FOREIGN KEY (user_id, client_id) REFERENCES oauth_consents ON DELETE CASCADE
);
CREATE INDEX ON oauth_grants (user_id, client_id);

CREATE TABLE oauth_tokens (
    digest     bytea PRIMARY KEY,
    grant_id   uuid NOT NULL REFERENCES oauth_grants ON DELETE CASCADE,
    kind       text NOT NULL CHECK (kind IN ('code', 'access', 'refresh')),
    scopes     text[] NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    expires_at timestamptz NOT NULL,
    spent_at   timestamptz
);
CREATE INDEX ON oauth_tokens (grant_id);
