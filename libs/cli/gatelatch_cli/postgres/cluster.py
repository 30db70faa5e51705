"""One PostgreSQL data folder and the server on it."""

import asyncio
import os
import pwd
import shutil
import signal
import time
from contextlib import suppress
from pathlib import Path

from gatelatch_cli.children import POLL_SECONDS, Child
from gatelatch_cli.data_dir import try_lock
from gatelatch_cli.postgres.pid_file import PidFile
from gatelatch_cli.postgres.programs import Programs, cannot_embed
from gatelatch_cli.private_files import rename_durably, write_private
from gatelatch_runtime.variables import StartupError

ROLE = "gatelatch"
PORT = 5432  # Only a part of the socket's name.
_STOP_SECONDS = 30
_SETTINGS = {
    "listen_addresses": "",
    "port": PORT,
    "unix_socket_permissions": "0700",
    "io_method": "sync",
    "fsync": "on",
    "synchronous_commit": "on",
    # A failed statement's error can quote a user's address.
    "log_min_messages": "log",
    "log_min_error_statement": "panic",
    "log_checkpoints": "off",
}


async def stop_orphan(folder: Path, lock: int) -> None:
    """Takes the lock. Our servers inherit it, so while it is held elsewhere the pid file does name one of ours."""
    deadline = time.monotonic() + _STOP_SECONDS
    if not try_lock(lock) and (orphan := PidFile.read(folder)) and orphan.pid > 1:
        with suppress(ProcessLookupError):
            os.kill(orphan.pid, signal.SIGINT)
    while not try_lock(lock):
        if time.monotonic() > deadline:
            raise cannot_embed(f"from an earlier run is still using {folder}: stop it")
        await asyncio.sleep(POLL_SECONDS)


class Cluster:
    def __init__(self, folder: Path, programs: Programs, lock: int, socket_dir: Path, max_connections: int) -> None:
        self._folder = folder
        self._programs = programs
        self._lock = lock
        self._log = folder.with_suffix(".log")
        self._settings = {**_SETTINGS, "unix_socket_directories": socket_dir, "max_connections": max_connections}
        self._child: Child | None = None

    async def prepare(self) -> None:
        write_private(self._log, b"")
        if not self._folder.exists():
            await self._create()
        elif self._folder.stat().st_uid == 0:
            self._programs.chown(self._folder)  # Root restored it from a copy.
        self._admit_only_this_user()

    async def start(self) -> Child:
        server = self._spawn("postgres", self._folder, *(f"--{name}={value}" for name, value in self._settings.items()))
        while not ((state := PidFile.read(self._folder)) and state.pid == server.pid and state.is_ready):
            if not server.is_running:
                raise self._failure()
            await asyncio.sleep(POLL_SECONDS)
        return server

    async def stop(self) -> None:
        if self._child:
            await self._child.stop(signal.SIGINT, _STOP_SECONDS)  # PostgreSQL's "fast" shutdown.

    async def _create(self) -> None:
        """Under another name, so that a first start which is cut short leaves nothing half made."""
        draft = self._folder.with_suffix(".new")
        if draft.exists():
            shutil.rmtree(draft)
        draft.mkdir(mode=0o700)
        self._programs.chown(draft)
        initdb = self._spawn(
            "initdb",
            draft,
            f"--username={ROLE}",
            "--auth=reject",
            "--encoding=UTF8",
            "--locale-provider=builtin",
            "--builtin-locale=C.UTF-8",
            "--no-instructions",
            "--set=io_method=sync",
        )
        if await initdb.ended() != 0:
            raise self._failure()
        rename_durably(draft, self._folder)

    def _admit_only_this_user(self) -> None:
        try:
            user = pwd.getpwuid(os.geteuid()).pw_name
        except KeyError:
            raise cannot_embed("needs a user with a name: add this one to /etc/passwd") from None
        rules = {"pg_hba.conf": f"local all {ROLE} peer map=owner\n", "pg_ident.conf": f'owner "{user}" {ROLE}\n'}
        for name, rule in rules.items():
            write_private(self._folder / name, rule.encode(), self._programs.account)

    def _spawn(self, program: str, folder: Path, *arguments: str) -> Child:
        with self._log.open("ab") as log:
            self._child = self._programs.start(
                program, folder, *arguments, stdout=log, stderr=log, pass_fds=[self._lock]
            )
        return self._child

    def _failure(self) -> StartupError:
        return cannot_embed(f"did not start: mend the cause given in {self._log}")
