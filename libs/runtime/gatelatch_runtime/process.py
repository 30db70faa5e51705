"""What the services in one process share, and how they are started and stopped."""

import importlib
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from contextlib import AsyncExitStack, asynccontextmanager
from functools import cached_property

import aiohttp
import asyncpg
from litestar.types import ASGIApp

from gatelatch_contracts.errors import Unavailable
from gatelatch_runtime.config import Config
from gatelatch_runtime.credentials.password_hashing import PasswordHasher
from gatelatch_runtime.database.counters import delete_ended_counters
from gatelatch_runtime.database.pool import ConnectionPool
from gatelatch_runtime.database.queries import Database
from gatelatch_runtime.database.schema import create_database, database_prefix, migrate
from gatelatch_runtime.database.stored_secrets import stored_secret
from gatelatch_runtime.http.ssrf_guard import SsrfGuard, http_session
from gatelatch_runtime.messaging.bus import Bus
from gatelatch_runtime.messaging.outbox import Outbox
from gatelatch_runtime.observability.logs import service_name
from gatelatch_runtime.observability.metrics import (
    DEPENDENCY_UP,
    HASH_QUEUE,
    OUTBOX_AGE,
    POOL_IN_USE,
    POOL_LIMIT,
    SERVICE_UP,
)
from gatelatch_runtime.tasks import Tasks
from gatelatch_runtime.variables import bad_setting
from gatelatch_tokens.keyring import Keyring, UnsealError

CLEAN_UP_SECONDS = 600
_SWEEP_SECONDS = 2
_MEASURE_SECONDS = 10
_PROVIDER_SECONDS = 4


class Process:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.keyring = Keyring(config.master_keys)
        self.bus = Bus(self.keyring, config.amqp_url, config.instance)
        self.outbox = Outbox(self.bus)
        self.tasks = Tasks()
        self.apps: dict[str, ASGIApp] = {}
        # Each raises `Unavailable` while the process cannot do its work.
        self.readiness_checks: dict[str, Callable[[], Awaitable[object]]] = {}
        # Closed last, in reverse order, when no request, job or background task is left.
        self.resources = AsyncExitStack()

    @cached_property
    def hasher(self) -> PasswordHasher:
        hasher = PasswordHasher()
        self.resources.callback(hasher.close)
        HASH_QUEUE.set_function(lambda: hasher.waiting)
        return hasher

    @cached_property
    def guarded_http(self) -> aiohttp.ClientSession:
        """For every URL that a project can set."""
        session = http_session(SsrfGuard(self.config.allowed_private_networks), _PROVIDER_SECONDS)
        self.resources.push_async_callback(session.close)
        return session

    @cached_property
    def pool(self) -> ConnectionPool:
        if self.config.database_url is None:
            raise bad_setting("DATABASE_URL", "is not set: a service that runs alone needs PostgreSQL's URL.")
        pool = ConnectionPool(self.config.database_url, self.config.database_connections)
        self.resources.push_async_callback(pool.close_idle, 0)
        self.tasks.repeat(10, pool.close_idle)
        POOL_IN_USE.set_function(lambda: pool.in_use)
        POOL_LIMIT.set(self.config.database_connections)
        return pool

    def database(self, name: str) -> Database:
        return Database(self.pool, f"{database_prefix(self.config.database_url or '', self.config.instance)}_{name}")

    async def open_own_database(self, service: str) -> Database:
        """Make or migrate a service's database, and check that the master key is the one it was written with."""
        database = self.database(service)
        try:
            await create_database(database)
            await migrate(database, f"gatelatch_{service}")
            await stored_secret(database, self.keyring, "master key check")
        except UnsealError:
            raise bad_setting(
                "MASTER_KEY", "is not the key that this data was written with: set it to the original key."
            ) from None
        except asyncpg.InsufficientPrivilegeError:
            raise bad_setting(
                "DATABASE_URL", "names a role that may not create databases: run ALTER ROLE <role> CREATEDB."
            ) from None
        except (
            Unavailable,
            asyncpg.InvalidAuthorizationSpecificationError,
            asyncpg.ClientConfigurationError,
        ) as error:
            raise bad_setting(
                "DATABASE_URL",
                f"cannot be used ({type(error.__cause__ or error).__name__}): "
                "start PostgreSQL, or correct the host, role, password or database.",
            ) from None
        self.readiness_checks[f"{service} database"] = lambda: database.value("SELECT 1")
        self.tasks.repeat(_SWEEP_SECONDS, lambda: self._sweep(database))
        self.tasks.repeat(CLEAN_UP_SECONDS, lambda: delete_ended_counters(database))
        return database

    async def _sweep(self, database: Database) -> None:
        """It runs often enough to double as the watch on PostgreSQL."""
        is_up = False
        try:
            await self.outbox.sweep(database)
            is_up = True
        finally:
            DEPENDENCY_UP.labels("database").set(is_up)

    async def failing_checks(self) -> list[str]:
        failing = []
        for name, check in self.readiness_checks.items():
            try:
                await check()
            except Unavailable:
                failing.append(name)
        return failing


@asynccontextmanager
async def running(config: Config, services: Iterable[str]) -> AsyncIterator[Process]:
    """Run services by name. Each has a module `service` with `async def start(process) -> ASGIApp`."""
    process = Process(config)
    broker = process.bus.broker
    OUTBOX_AGE.set_function(lambda: process.outbox.age_seconds)
    async with AsyncExitStack() as stack:
        if broker:
            await broker.start()
            stack.push_async_callback(broker.close)
        await stack.enter_async_context(process.resources)
        stack.push_async_callback(process.bus.tasks.stop)
        stack.push_async_callback(process.outbox.stop)
        stack.push_async_callback(process.tasks.stop)
        for name in services:
            outer = service_name.set(name)
            process.apps[name] = await importlib.import_module(f"gatelatch_{name}.service").start(process)
            service_name.reset(outer)
            SERVICE_UP.labels(name).set(1)
        if broker:
            stack.push_async_callback(broker.drain)
            await broker.listen()
            DEPENDENCY_UP.labels("broker").set_function(lambda: broker.is_connected)
            process.tasks.repeat(_MEASURE_SECONDS, broker.measure_queues)
        yield process
