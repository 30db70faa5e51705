"""What `gatelatch dev` shows a newcomer."""

import json
import re
import shutil
import stat

import psutil
import pytest

from gatelatch_contracts import SERVICES
from tests.cli.command import banner_of, family_of, gatelatch, paste, refusal
from tests.support.instance import Instance
from tests.support.machine import eventually, free_port, require
from tests.support.pages import press


@pytest.fixture(scope="module")
async def dev():
    async with Instance() as running:
        yield running


def mode_of(path):
    return stat.S_IMODE(path.stat().st_mode)


async def test_the_banner_shows_the_url_the_keys_and_the_developer(dev):
    banner, info = await banner_of(dev), dev.info

    shown = [f"{dev.url}/docs", info["project_id"], info["client_key"], info["secret_key"], *info["developer"].values()]
    assert [value for value in shown if value not in banner] == []
    assert (await dev.http.get("/docs")).status == 200
    assert (await dev.http.post("/auth/developer/login", info["developer"])).status == 200


async def test_the_banners_curl_line_signs_a_guest_in(dev):
    require(shutil.which("curl"), "curl")

    session = json.loads(await paste(await banner_of(dev), "/anonymous"))["data"]

    assert (await dev.demo_app().me(session)).status == 200


async def test_the_printed_magic_link_opens_a_page_that_signs_in(dev):
    require(shutil.which("curl"), "curl")
    await paste(await banner_of(dev), "/magic-link/request")
    link = await eventually(lambda: re.search(r"(http\S+/auth/verify)\?token=(\S+)", dev.output), what="the link")

    signed_in = await press(dev.demo_app(), link[0], "Sign in")

    assert signed_in.status == 200
    assert "signed in" in signed_in.text.lower()
    assert (await dev.demo_app().verify_link(link[2])).status == 401


async def test_dev_json_has_the_fixed_fields(instance):
    info = instance.info

    assert set(info) == {"url", "project_id", "client_key", "secret_key", "developer", "services"}
    assert set(info["developer"]) == {"email", "password"}
    assert set(info["services"]) == set(SERVICES)
    assert all(set(service) == {"pid", "metrics_url"} for service in info["services"].values())
    assert len({service["pid"] for service in info["services"].values()}) == (5 if instance.split else 1)


async def test_only_the_owner_can_reach_the_keys_and_the_database(dev):
    folders = [dev.folder, dev.data_dir, dev.data_dir / "postgres", dev.data_dir / "postgres.socket"]

    assert {mode_of(folder) for folder in folders} == {0o700}
    assert {mode_of(dev.data_dir / name) for name in ("dev.json", "instance.json")} == {0o600}


async def test_it_listens_on_loopback_only_and_the_database_on_no_port(dev):
    def addresses(process):
        return {each.laddr.ip for each in process.net_connections() if each.status == psutil.CONN_LISTEN}

    server, postgres, *_ = family_of(dev)

    assert addresses(server) == {"127.0.0.1"}
    assert postgres.name() == "postgres"
    assert (dev.data_dir / "postgres" / "postmaster.pid").read_text().splitlines()[5] == ""


async def test_metrics_have_a_port_that_the_gateway_does_not_expose(instance):
    for service in instance.info["services"].values():
        assert "\ngatelatch_" in (await instance.http.get(service["metrics_url"])).text

    through_gateway = await instance.demo_app().get("/metrics")

    assert through_gateway.status == 404
    assert "gatelatch_" not in through_gateway.text


async def test_a_second_dev_on_the_same_folder_is_refused_and_harms_nothing(dev):
    second = await gatelatch("dev", "--port", free_port(), "--data-dir", dev.data_dir)

    assert f"Another Gatelatch is using {dev.data_dir}" in refusal(second)
    assert await dev.demo_app().guest()


async def test_a_port_that_another_gatelatch_has_is_refused(dev, tmp_path):
    second = await gatelatch("dev", "--port", dev.port, "--data-dir", tmp_path)

    assert re.match(rf"Port {dev.port} is in use.*--port", refusal(second))


async def test_tls_serves_https_with_a_certificate_that_the_curl_line_trusts():
    require(shutil.which("curl"), "curl")
    async with Instance(args=["--tls"]) as secure:
        reply = await paste(await banner_of(secure), "/anonymous")

        assert secure.url.startswith("https://")
        assert json.loads(reply)["data"]["session_token"]
        assert mode_of(secure.data_dir / "tls-key.pem") == 0o600
        # A curl that has HTTP/2 chooses it here.
        curl = f"curl -sS --cacert {secure.data_dir}/tls-cert.pem {secure.url}"
        assert "application/json" in await paste(f"{curl}/health --head", "/health")
