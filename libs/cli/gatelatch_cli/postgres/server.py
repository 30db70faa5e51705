"""Gives a configuration a database: the one that it names, or else the embedded one."""

import asyncio
import os
import shutil
import tempfile
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

from gatelatch_cli.children import POLL_SECONDS, cancel, keep_running
from gatelatch_cli.data_dir import DataDirInUse, full_path, open_lock, owning
from gatelatch_cli.postgres.cluster import PORT, ROLE, Cluster, stop_orphan
from gatelatch_cli.postgres.pid_file import PidFile
from gatelatch_cli.postgres.programs import Programs, cannot_embed
from gatelatch_runtime.config import Config

_CLUSTER = "postgres"
_SOCKET_DIR_PREFIX = "gatelatch-postgres-"
# For commands such as `developer add`, and for connections that are still closing.
_SPARE_CONNECTIONS = 30
_BORROW_SECONDS = 30


@asynccontextmanager
async def with_database(config: Config, data_dir: Path, processes: int = 1) -> AsyncIterator[Config]:
    """The caller owns `data_dir`. There is room for the connections of that many processes."""
    if config.database_url:
        yield config
        return
    async with AsyncExitStack() as stack:
        try:
            socket_dir = await _start(stack, data_dir, processes * config.database_connections + _SPARE_CONNECTIONS)
        except OSError as error:
            place = error.filename or data_dir
            raise cannot_embed(f"did not start ({error.strerror}): check {place}") from None
        yield _through(socket_dir, config)


@asynccontextmanager
async def borrowed_database(config: Config, data_dir: Path) -> AsyncIterator[Config]:
    """For a short command: uses the embedded server of the folder's owner, or runs one if there is no owner."""
    async with AsyncExitStack() as stack:
        deadline = time.monotonic() + _BORROW_SECONDS
        while config.database_url is None:
            try:
                owned = stack.enter_context(owning(data_dir))
            except DataDirInUse:
                if (state := PidFile.read(full_path(data_dir) / _CLUSTER)) and state.is_ready:
                    config = _through(state.socket_dir, config)
                elif time.monotonic() > deadline:
                    raise
                await asyncio.sleep(POLL_SECONDS)
            else:
                config = await stack.enter_async_context(with_database(config, owned))
        yield config


def has_embedded_data(data_dir: Path) -> bool:
    return os.path.lexists(full_path(data_dir) / _CLUSTER)


def _through(socket_dir: Path, config: Config) -> Config:
    return replace(config, database_url=f"postgresql://{ROLE}@/postgres?host={quote(str(socket_dir))}&port={PORT}")


async def _start(stack: AsyncExitStack, data_dir: Path, max_connections: int) -> Path:
    folder = data_dir / _CLUSTER
    lock = open_lock(folder.with_suffix(".lock"))
    stack.callback(os.close, lock)
    await stop_orphan(folder, lock)
    _remove_stale_pid_file(folder)

    socket_dir = stack.enter_context(_socket_dir(folder.with_suffix(".socket")))
    programs = Programs.find(folder).within_reach(socket_dir)
    programs.chown(socket_dir)

    cluster = Cluster(folder, programs, lock, socket_dir, max_connections)
    stack.push_async_callback(cluster.stop)
    await cluster.prepare()
    stack.push_async_callback(cancel, asyncio.create_task(keep_running(_CLUSTER, await cluster.start(), cluster.start)))
    return socket_dir


def _remove_stale_pid_file(folder: Path) -> None:
    """After a crash its pid may be another process's. A server that someone started by hand keeps its file."""
    state = PidFile.read(folder)
    if state and (state.pid == 0 or state.socket_dir.name.startswith(_SOCKET_DIR_PREFIX)):
        state.path.unlink()


@contextmanager
def _socket_dir(link: Path) -> Iterator[Path]:
    """A socket's path ends at about 100 bytes, so it cannot be in the data folder, or even under any TMPDIR."""
    if link.is_symlink():
        _remove_if_abandoned(link.readlink())
        link.unlink()
    folder = Path(tempfile.mkdtemp(prefix=_SOCKET_DIR_PREFIX, dir="/tmp" if os.access("/tmp", os.W_OK) else None))
    try:
        link.symlink_to(folder)
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        link.unlink(missing_ok=True)


def _remove_if_abandoned(folder: Path) -> None:
    # In a copy of a data folder, the link leads to the original's socket, which may be in use.
    if folder.name.startswith(_SOCKET_DIR_PREFIX) and not any(folder.glob(".s.PGSQL.*")):
        shutil.rmtree(folder, ignore_errors=True)
