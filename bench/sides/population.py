"""Users with a password and a session, written straight into a project's database."""

import os
import random
from dataclasses import dataclass, field
from typing import Self

from bench.sides.postgres import Postgres
from bench.sides.project import Project
from bench.workshop import PASSWORD
from bench.wrk import Load
from gatelatch_contracts.values import Password
from gatelatch_runtime.credentials.password_hashing import PasswordHasher

CORES = len(os.sched_getaffinity(0))
_SIGN_INS_PER_CORE = 1000

_USERS = """
    INSERT INTO users (id, anonymous_id, is_anonymous, email, email_verified, password_hash, display_name)
    SELECT gen_random_uuid(), 'anon_' || md5(n::text), false, 'user' || n || '@example.com', true, $2, 'User ' || n
    FROM generate_series(1, $1::int) AS n"""
_SESSIONS = """
    INSERT INTO sessions (id, user_id, aal, amr, refresh_digest, ip, user_agent, signed_in_at, expires_at)
    SELECT gen_random_uuid(), id, 'aal1', '{password}', sha256(uuid_send(id)), '127.0.0.1', 'bench', now(),
           now() + interval '90 days'
    FROM users"""


async def password_hash() -> str:
    hasher = PasswordHasher()
    try:
        return await hasher.hash(Password(PASSWORD), "argon2id")
    finally:
        hasher.close()


@dataclass(frozen=True)
class Population:
    project: Project
    size: int
    _chance: random.Random = field(default_factory=lambda: random.Random(0))

    @classmethod
    async def fill(cls, postgres: Postgres, project: Project, size: int) -> Self:
        (database,) = await postgres.databases(project.id.hex)
        async with postgres.connect(database) as db:
            await db.execute(_USERS, size, await password_hash())
            await db.execute(_SESSIONS)
            # Or else autovacuum and the checkpointer would do this work during the runs.
            await db.execute("VACUUM ANALYZE users, sessions")
            await db.execute("CHECKPOINT")
        return cls(project, size)

    def sign_ins(self, connections_per_core: int = 4) -> Load:
        """Other users each time, from all over the table."""
        numbers = self._chance.sample(range(1, self.size + 1), min(self.size, _SIGN_INS_PER_CORE * CORES))
        return self.project.sign_ins((f"user{n}@example.com" for n in numbers), connections_per_core * CORES)

    async def sign_in_rate(self, seconds: int) -> float:
        return await self.sign_ins().rate(seconds)
