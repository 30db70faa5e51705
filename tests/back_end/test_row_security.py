"""Policies on a real PostgreSQL, as a role that cannot bypass them. The pool has one connection, so all share it."""

import shutil
from contextlib import suppress
from uuid import uuid4

import asyncpg
import pytest

from gatelatch_cli.postgres.server import borrowed_database
from gatelatch_runtime.config import load_config
from gatelatch_tokens import AccessClaims, user_transaction
from tests.cli.command import MASTER_KEY

SCHEMA = """
    CREATE TABLE notes (owner uuid NOT NULL, body text NOT NULL);
    CREATE POLICY read_own ON notes FOR SELECT USING (owner = current_setting('ayb.user_id')::uuid);
    CREATE POLICY write_own ON notes FOR INSERT WITH CHECK (owner = current_setting('ayb.user_id')::uuid);

    CREATE TABLE payouts AS SELECT 100 AS amount;
    CREATE POLICY second_factor ON payouts USING (current_setting('ayb.aal', true) = 'aal2');

    CREATE TABLE invitations AS SELECT unnest(ARRAY['o''neil@example.com', '']) AS email;
    CREATE POLICY invited ON invitations USING (email = nullif(current_setting('ayb.user_email', true), ''));

    ALTER TABLE notes ENABLE ROW LEVEL SECURITY;
    ALTER TABLE payouts ENABLE ROW LEVEL SECURITY;
    ALTER TABLE invitations ENABLE ROW LEVEL SECURITY;
    CREATE ROLE back_end NOSUPERUSER NOBYPASSRLS;
    GRANT SELECT, INSERT ON notes, payouts, invitations TO back_end;
"""
VALUES = "SELECT ARRAY[current_setting('ayb.user_id'), current_setting('ayb.user_email'), current_setting('ayb.aal')]"


def user(aal="aal1", **claims):
    return AccessClaims(user_id=uuid4(), session_id=uuid4(), aal=aal, expires_at=0, **claims)


@pytest.fixture(scope="module")
async def pool(tmp_path_factory):
    async def prepare(connection):
        await connection.execute(f"{SCHEMA} SET SESSION AUTHORIZATION back_end")

    async def reset_nothing(_connection):
        """asyncpg's own RESET ALL would hide a leak."""

    folder = tmp_path_factory.mktemp("row-security")
    config = load_config({"GATELATCH_MASTER_KEY": MASTER_KEY, "GATELATCH_PUBLIC_URL": "http://127.0.0.1"})
    async with (
        borrowed_database(config, folder) as config,
        asyncpg.create_pool(config.database_url, min_size=1, max_size=1, init=prepare, reset=reset_nothing) as pool,
    ):
        assert await pool.fetchval("SELECT row_security_active('notes')")
        yield pool
    shutil.rmtree(folder)


async def run_as(pool, claims, query, *args):
    async with pool.acquire() as connection, user_transaction(connection, claims):
        return [row[0] for row in await connection.fetch(query, *args)]


async def test_users_read_and_write_only_their_own_rows(pool):
    ann, bob, insert = user(), user(), "INSERT INTO notes VALUES ($1, $2)"
    await run_as(pool, ann, insert, ann.user_id, "Ann's")
    await run_as(pool, bob, insert, bob.user_id, "Bob's")

    with pytest.raises(asyncpg.InsufficientPrivilegeError):
        await run_as(pool, bob, insert, ann.user_id, "not Ann's")
    assert [await run_as(pool, one, "SELECT body FROM notes") for one in (ann, bob)] == [["Ann's"], ["Bob's"]]
    with pytest.raises(asyncpg.InvalidTextRepresentationError):
        await pool.fetch("SELECT body FROM notes")


async def test_a_policy_can_ask_for_a_second_factor(pool):
    assert [await run_as(pool, user(aal), "TABLE payouts") for aal in ("aal2", "aal1")] == [[100], []]


async def test_only_a_verified_address_reaches_a_policy(pool):
    email = "o'neil@example.com"
    users = (user(email=email, email_verified=True), user(email=email), user(is_anonymous=True))

    assert [await run_as(pool, one, "TABLE invitations") for one in users] == [[email], [], []]


@pytest.mark.parametrize("ending", ["commit", "rollback", "failed statement"])
async def test_nothing_is_left_for_the_connections_next_user(pool, ending):
    ann = user("aal2", email="ann@example.com", email_verified=True)
    with suppress(LookupError, asyncpg.DivisionByZeroError):
        async with pool.acquire() as connection, user_transaction(connection, ann):
            assert await connection.fetchval(VALUES) == [str(ann.user_id), ann.email, "aal2"]
            await connection.execute("INSERT INTO notes VALUES ($1, 'kept')", ann.user_id)
            if ending == "rollback":
                raise LookupError
            if ending == "failed statement":
                await connection.execute("SELECT 1 / 0")

    assert (await pool.fetchval(VALUES), await pool.fetch("TABLE payouts")) == (["", "", ""], [])
    assert await run_as(pool, ann, "SELECT body FROM notes") == (["kept"] if ending == "commit" else [])


async def test_it_refuses_to_run_inside_another_transaction(pool):
    ann = user()
    async with pool.acquire() as connection:
        for outer, user_id in ((user_transaction(connection, ann), str(ann.user_id)), (connection.transaction(), "")):
            async with outer:
                with pytest.raises(RuntimeError, match="outermost"):
                    async with user_transaction(connection, user()):
                        pass
                assert (await connection.fetchval(VALUES))[0] == user_id
