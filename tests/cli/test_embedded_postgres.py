"""The embedded PostgreSQL, in the places and states in which people leave it."""

import shutil
import stat
import subprocess
import sys
from contextlib import asynccontextmanager

import asyncpg
import pytest

from gatelatch_cli.postgres.server import borrowed_database
from gatelatch_runtime.config import load_config
from gatelatch_runtime.variables import StartupError
from tests.cli.command import MASTER_KEY

CONFIG = load_config({"GATELATCH_MASTER_KEY": MASTER_KEY, "GATELATCH_PUBLIC_URL": "http://127.0.0.1"})


@asynccontextmanager
async def connected(data_dir):
    async with borrowed_database(CONFIG, data_dir) as config:
        connection = await asyncpg.connect(config.database_url)
        try:
            yield connection
        finally:
            await connection.close()


@pytest.fixture(scope="module")
async def made_before(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    async with connected(folder) as connection:
        await connection.execute("CREATE TABLE kept AS SELECT 42 AS answer")
    yield folder
    shutil.rmtree(folder)


async def test_it_recovers_a_cut_short_first_start_in_a_long_odd_relative_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data_dir = tmp_path / ('Zoë\'s "data", 100% ' * 8)
    (data_dir / "postgres.new" / "base").mkdir(parents=True)

    async with connected(data_dir.relative_to(tmp_path)) as connection:
        settings = [await connection.fetchval(f"SHOW {name}") for name in ("fsync", "synchronous_commit")]
        methods = await connection.fetchval("SELECT array_agg(auth_method) FROM pg_hba_file_rules")

    assert (settings, methods) == (["on", "on"], ["peer"])
    assert stat.S_IMODE(tmp_path.stat().st_mode) == 0o700
    shutil.rmtree(data_dir)


async def test_a_copy_of_a_running_folder_starts_and_leaves_the_original_alone(made_before, tmp_path):
    async with connected(made_before) as original:
        shutil.copytree(made_before, tmp_path / "copy", symlinks=True)

        async with connected(tmp_path / "copy") as copy:
            assert await copy.fetchval("SELECT answer FROM kept") == 42

        async with connected(made_before) as another:
            assert await original.fetchval("SELECT 1") == await another.fetchval("SELECT 1")
    shutil.rmtree(tmp_path / "copy")


async def test_a_stale_pid_file_never_stops_the_process_that_now_has_its_pid(made_before):
    pid_file = made_before / "postgres" / "postmaster.pid"
    async with connected(made_before):
        _, *other_lines = pid_file.read_text().splitlines()
    bystander = start_bystander()
    try:
        pid_file.write_text("\n".join([str(bystander.pid), *other_lines]))

        async with connected(made_before) as connection:
            assert await connection.fetchval("SELECT answer FROM kept") == 42

        assert bystander.poll() is None
    finally:
        bystander.communicate()


async def test_a_damaged_folder_points_to_the_log(tmp_path):
    (tmp_path / "postgres").mkdir(0o700)

    with pytest.raises(StartupError, match=r"postgres\.log"):
        async with connected(tmp_path):
            pass


def start_bystander():
    return subprocess.Popen([sys.executable, "-c", "import sys; sys.stdin.read()"], stdin=subprocess.PIPE)
