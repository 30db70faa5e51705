"""Stopping, crashing and starting again."""

import json
import os
import signal
import sys

import pytest

from tests.cli.command import MASTER_KEY, family_of, gatelatch, refusal, survivors
from tests.support.instance import Instance
from tests.support.machine import eventually


@pytest.fixture(scope="module")
async def standalone():
    async with Instance(GATELATCH_MASTER_KEY=MASTER_KEY) as running:
        yield running


@pytest.fixture(scope="module")
async def split():
    async with Instance(split=True) as running:
        yield running


@pytest.fixture(params=["standalone", "split"])
def shared(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
async def dev(shared):
    """Running, even if an earlier test stopped it."""
    if shared.process.poll() is not None:
        await shared.start()
    return shared


def only(way):
    return pytest.mark.parametrize("shared", [way], indirect=True)


async def signs_in(app):
    return (await app.post("/client/auth/anonymous")).status < 300


async def test_ctrl_c_leaves_no_process_and_a_session_outlasts_it(dev):
    session, project_id = await dev.demo_app().guest(), dev.info["project_id"]
    family, socket_dir = family_of(dev), (dev.data_dir / "postgres.socket").resolve()

    await dev.stop(signal.SIGINT)

    assert dev.process.returncode == 0
    assert survivors(family) == []
    assert not (dev.data_dir / "dev.json").exists()
    assert not socket_dir.exists()
    await dev.start()
    assert dev.info["project_id"] == project_id
    assert (await dev.demo_app().refresh(session["refresh_token"])).status == 200


async def test_sigkill_leaves_nothing_in_the_way_of_the_next_start(dev):
    session, family = await dev.demo_app().guest(), family_of(dev)

    await dev.stop(signal.SIGKILL)

    if sys.platform == "linux":
        await eventually(lambda: not survivors(family), what="every child to end")
    else:
        for pid in {service["pid"] for service in dev.info["services"].values()} - {dev.process.pid}:
            os.kill(pid, signal.SIGTERM)
    await dev.start()
    assert (await dev.demo_app().refresh(session["refresh_token"])).status == 200


@only("standalone")
async def test_an_embedded_database_that_dies_is_started_again(dev):
    postgres = next(process for process in family_of(dev) if process.name() == "postgres")

    postgres.kill()

    await eventually(lambda: '"process":"postgres"' in dev.output, what="the log line")
    assert await eventually(lambda: signs_in(dev.demo_app()), 60, "a sign-in")


@only("split")
async def test_a_killed_service_is_restarted_and_dev_json_follows(dev):
    before = dev.info["services"]["identity"]

    os.kill(before["pid"], signal.SIGKILL)

    await eventually(lambda: dev.info["services"]["identity"]["pid"] != before["pid"], 60, "a new pid")
    assert (await dev.http.get(before["metrics_url"])).status == 200
    assert await eventually(lambda: signs_in(dev.demo_app()), what="a sign-in")


@only("split")
async def test_two_instances_on_one_broker_do_not_meet(dev):
    async with Instance(split=True) as other:
        pairs = [(dev, other), (other, dev)]
        for number, (own, stranger) in enumerate(pairs * 2):
            address = f"user-{number}@example.com"
            await own.demo_app().post("/client/auth/magic-link/request", {"email": address})
            await eventually(lambda own=own, address=address: address in own.output, what="the mail")

            assert address not in stranger.output
            foreign_key = {"X-Api-Key": stranger.info["client_key"]}
            assert (await own.http.post("/client/auth/anonymous", headers=foreign_key)).status == 401


@only("standalone")
async def test_a_first_start_that_stopped_after_the_developer_is_finished_by_the_next(dev):
    developer, state_file = dev.info["developer"], dev.data_dir / "instance.json"
    await dev.stop(signal.SIGTERM)
    state_file.write_text(json.dumps({**json.loads(state_file.read_text()), "project": None}))

    await dev.start()

    assert (await dev.http.post("/auth/developer/login", developer)).status == 200
    assert await signs_in(dev.demo_app())


@only("standalone")
async def test_a_master_key_of_the_users_own_is_not_stored(dev):
    assert json.loads((dev.data_dir / "instance.json").read_text())["master_key"] is None


async def test_a_wrong_master_key_stops_the_start_with_one_line(dev):
    await dev.stop()
    variables = {**dev.variables, "GATELATCH_MASTER_KEY": f"not {MASTER_KEY}"}

    result = await gatelatch("dev", "--port", dev.port, "--data-dir", dev.data_dir, *dev.args, **variables)

    assert refusal(result).startswith("GATELATCH_MASTER_KEY is not the key")
    assert not (dev.data_dir / "postgres" / "postmaster.pid").exists()
