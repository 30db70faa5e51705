from collections import Counter
from collections.abc import AsyncIterator
from contextlib import suppress
from pathlib import Path

from gatelatch_cli.operating.catalog import values_by_key
from gatelatch_cli.operating.doctor.errors import finding_of
from gatelatch_cli.operating.installation import SERVICES_WITH_DATA, Installation, NoData, Part, migrations_of, opened
from gatelatch_runtime.config import Config
from gatelatch_runtime.database.queries import DatabaseGone
from gatelatch_runtime.database.schema import NewerSchema, pending_migrations
from gatelatch_runtime.observability.findings import Finding, failed, ok, warning
from gatelatch_runtime.variables import StartupError

_OLD_OUTBOX_SECONDS = 60


async def check_databases(config: Config, data_dir: Path) -> list[Finding]:
    findings = []
    try:
        async with opened(config, data_dir) as installation:
            async for finding in _findings(installation, config):
                findings.append(finding)
    except NoData:
        mend = "Run `gatelatch migrate` to make it, or set GATELATCH_DATABASE_URL or GATELATCH_DATA_DIR."
        findings.append(warning("database", f"There is no database in {data_dir} yet.", mend))
    except StartupError as error:
        findings.append(finding_of("database", error))
    return findings


async def _findings(installation: Installation, config: Config) -> AsyncIterator[Finding]:
    version, role, may_create, room = await installation.server.one(
        """SELECT current_setting('server_version'), quote_ident(rolname), rolcreatedb OR rolsuper,
                  least(nullif(rolconnlimit, -1), current_setting('max_connections')::integer
                                                  - current_setting('superuser_reserved_connections')::integer)
           FROM pg_roles WHERE rolname = current_user"""
    )
    if may_create:
        yield ok("database", f"PostgreSQL {version} answers, and the role may create databases.")
    else:
        yield failed("database", "The role may not create databases.", f"Run ALTER ROLE {role} CREATEDB.")
    if config.database_url:  # The embedded server is started with enough.
        yield _connections(config, room)
    parts = await installation.parts()
    yield await _migrations(parts)
    yield await _outbox(parts)
    yield await _master_key(installation, parts)


def _connections(config: Config, room: int) -> Finding:
    each = config.database_connections
    needed = each * (len(SERVICES_WITH_DATA) if config.amqp_url else 1)
    if needed > room:
        mend = "Lower GATELATCH_DATABASE_CONNECTIONS, or raise PostgreSQL's max_connections."
        return failed("connections", f"The services may open {needed}, and PostgreSQL allows {room}.", mend)
    return ok("connections", f"PostgreSQL allows {room}: enough for {room // each} processes with {each} each.")


async def _migrations(parts: list[Part]) -> Finding:
    behind = len(set(SERVICES_WITH_DATA) - {part.name for part in parts})
    for name, db in parts:
        try:
            behind += bool(await pending_migrations(db, migrations_of(name)))
        except NewerSchema as error:
            return finding_of("migrations", error)
        except DatabaseGone:
            return failed("migrations", f"The database {db.name} is missing.", "Restore its project from a backup.")
    if behind:
        return warning("migrations", f"Databases that are not up to date: {behind}.", "Run `gatelatch migrate`.")
    return ok("migrations", f"All {len(parts)} databases are up to date.")


async def _outbox(parts: list[Part]) -> Finding:
    old = 0
    sql = "SELECT count(*) FROM outbox WHERE created_at < now() - make_interval(secs => $1)"
    for _, db in parts:
        with suppress(DatabaseGone):
            old += await db.value(sql, _OLD_OUTBOX_SECONDS)
    if old:
        mend = 'Start the services and the broker. If they run, look for "job failed" in the logs.'
        return failed("outbox", f"Messages that have waited for over {_OLD_OUTBOX_SECONDS} seconds: {old}.", mend)
    return ok("outbox", "No message is held up.")


async def _master_key(installation: Installation, parts: list[Part]) -> Finding:
    counts = Counter[bytes]()
    for name, db in parts:
        with suppress(DatabaseGone):
            counts += await values_by_key(db, name)
    current, *older = installation.keyring.key_ids
    if unknown := sorted(key_id.hex() for key_id in counts.keys() - {current, *older}):
        mend = "List the key that they were written with in GATELATCH_MASTER_KEY."
        return failed("master key", f"Values are sealed under a key that is not given (id {', '.join(unknown)}).", mend)
    try:
        await installation.check_master_key()
    except StartupError as error:
        return finding_of("master key", error)
    if left := sum(counts[key_id] for key_id in older):
        return warning("master key", f"Values still under an older key: {left}.", "Run `gatelatch rotate master-key`.")
    return ok("master key", f"Everything is sealed under the first key (id {current.hex()}).")
