import socket

import pytest

from gatelatch_contracts.errors import InvalidInput
from gatelatch_contracts.messages.webhooks import WebhookEvent
from gatelatch_control.projects.webhook_urls import check_url
from gatelatch_runtime.http.ssrf_guard import SsrfGuard
from tests.support.machine import free_port


async def test_a_webhook_shows_its_secret_once_and_only_its_project_manages_it(instance, other_app):
    app, url = await instance.new_app(), f"http://127.0.0.1:{free_port()}/hook"

    created = await app.admin.post("/webhooks", {"url": f" {url}\n"})

    webhook = created.data
    assert (created.status, webhook["url"], webhook["events"]) == (201, url, list(WebhookEvent))
    assert webhook.pop("secret").startswith("whsec_")
    assert (await other_app.admin.delete(f"/webhooks/{webhook['id']}")).error == (404, "NOT_FOUND")
    assert (await app.admin.get("/webhooks")).data == [webhook]
    assert (await app.admin.delete(f"/webhooks/{webhook['id']}")).status == 200
    assert (await app.admin.get("/webhooks")).data == []


async def test_bad_urls_bad_events_and_an_eleventh_webhook_are_refused(instance):
    app, host = await instance.new_app(), f"127.0.0.1:{free_port()}"
    url = f"http://{host}"
    urls = ["", host, f"ftp://{host}", "http://", "http://[", f"{url}0000", f"http://a:b@{host}", f"{url}/\0", 7]
    bodies = [{}, *({"url": bad} for bad in urls), {"url": url, "events": []}, {"url": url, "events": ["user.born"]}]

    for body in bodies:
        assert (await app.admin.post("/webhooks", body)).error == (400, "INVALID_INPUT"), body
    assert [(await app.admin.post("/webhooks", {"url": url})).status for _ in range(11)] == [201] * 10 + [400]


async def test_a_name_is_judged_by_all_of_its_addresses_and_passes_if_it_has_none_yet(monkeypatch):
    names = {"public.test": ["93.184.216.34"], "mixed.test": ["93.184.216.34", "10.1.2.3"]}

    def resolve(host, *_):
        if host not in names:
            raise socket.gaierror
        return [(socket.AF_INET, socket.SOCK_STREAM, 0, "", (ip, 0)) for ip in names[host]]

    monkeypatch.setattr(socket, "getaddrinfo", resolve)

    for host in ("public.test", "later.test"):
        await check_url(f"https://{host}/hook", SsrfGuard(()))
    for host in ("mixed.test", "10.1.2.3", "[::ffff:10.1.2.3]"):
        with pytest.raises(InvalidInput, match="not public"):
            await check_url(f"https://{host}/hook", SsrfGuard(()))
