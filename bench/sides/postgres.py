"""The PostgreSQL that Gatelatch and Better Auth share."""

import os
import secrets
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Self
from urllib.parse import urlsplit

import asyncpg

from bench.workshop import Workshop
from gatelatch_cli.data_dir import owning
from gatelatch_cli.postgres.server import with_database
from gatelatch_runtime.config import load_config
from gatelatch_runtime.variables import StartupError

# Standalone, the split services, two more notifiers and Better Auth.
_PROCESSES = 9


@dataclass(frozen=True)
class Postgres:
    url: str
    is_own: bool

    @classmethod
    async def start(cls, shop: Workshop) -> Self:
        if url := os.environ.get("BENCH_DATABASE_URL"):
            return cls(url, is_own=False)
        config = load_config(
            {"GATELATCH_MASTER_KEY": secrets.token_hex(32), "GATELATCH_PUBLIC_URL": "http://127.0.0.1"}
        )
        folder = shop.undo.enter_context(owning(shop.folder / "database", "TMPDIR"))
        config = await shop.undo.enter_async_context(with_database(config, folder, _PROCESSES))
        assert config.database_url
        return cls(config.database_url, is_own=True)

    def url_of(self, database: str) -> str:
        return urlsplit(self.url)._replace(path=f"/{database}").geturl()

    @asynccontextmanager
    async def connect(self, database: str | None = None) -> AsyncIterator["asyncpg.Connection[asyncpg.Record]"]:
        connection = await asyncpg.connect(self.url, database=database)
        try:
            yield connection
        finally:
            await connection.close()

    async def describe(self) -> str:
        names = ("server_version", "fsync", "synchronous_commit", "shared_buffers")
        try:
            async with self.connect() as db:
                return "PostgreSQL: " + ", ".join([f"{name} {await db.fetchval(f'SHOW {name}')}" for name in names])
        except (OSError, ValueError, asyncpg.PostgresError) as error:
            raise StartupError(f"PostgreSQL cannot be reached ({error}): check BENCH_DATABASE_URL.") from None

    async def databases(self, mark: str) -> list[str]:
        """Those with this random text in their name."""
        async with self.connect() as db:
            return [
                row[0] for row in await db.fetch("SELECT datname FROM pg_database WHERE strpos(datname, $1) > 0", mark)
            ]

    async def drop(self, mark: str) -> None:
        if self.is_own:  # Its whole folder goes, which is much faster.
            return
        async with self.connect() as db:
            for name in await self.databases(mark):
                await db.execute(f'DROP DATABASE "{name}" WITH (FORCE)')
