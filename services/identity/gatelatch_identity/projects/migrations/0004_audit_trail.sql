CREATE TABLE audit (
    id         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    at         timestamptz NOT NULL DEFAULT now(),
    action     text NOT NULL,
    actor      text NOT NULL,
    -- No foreign key: the entry of a deletion outlives its user.
    user_id    uuid,
    ip         text NOT NULL,
    user_agent text NOT NULL,
    details    jsonb NOT NULL,
    -- For an entry that came as a job, which may arrive twice.
    job_id     uuid
);
CREATE INDEX ON audit (user_id, id);
CREATE INDEX ON audit USING brin (at);
CREATE UNIQUE INDEX ON audit (job_id) WHERE job_id IS NOT NULL;

CREATE INDEX ON users (created_at, id);
