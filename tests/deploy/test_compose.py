"""The services as docker-compose.yml starts them, watched by a real Prometheus.

It is one test, so that parallel workers do not each start the whole stack.
"""

import asyncio
import re
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path

from gatelatch_contracts import SERVICES
from tests.deploy.files import ALERTS, COMPOSE, ROOT, queries, scaling_queries
from tests.deploy.stack import compose_up
from tests.support.app import PASSWORD, App
from tests.support.http import Http, fresh_email
from tests.support.machine import eventually


async def test_the_stack_signs_a_user_in_and_prometheus_sees_it():
    with tempfile.TemporaryDirectory(prefix="gatelatch-test-") as folder:
        async with compose_up(Path(folder), notifier=2) as stack:
            await health_checks_pass(stack)
            app = await first_project(stack)
            await one_request_id_follows_a_sign_in_by_code(stack, app)
            await every_replica_is_scraped(stack)
            await every_metric_in_use_exists(stack)
            await asyncio.gather(refusals_are_counted(stack, app), a_backlog_shows_to_the_autoscaler(stack, app))
            assert [line for line in stack.log_lines() if line["level"] == "error"] == []
    assert [container.process.returncode for container in stack.containers] == [0] * 6


async def health_checks_pass(stack):
    await asyncio.gather(*(one.run(*COMPOSE[one.service]["healthcheck"]["test"][1:]) for one in stack.containers))


async def first_project(stack):
    add = ("gatelatch", "developer", "add", "you@example.com", "--password-stdin")
    await stack.replicas("control")[0].run(*add, stdin=PASSWORD)
    http = Http(stack.session, stack.url)
    login = await http.post("/auth/developer/login", {"email": "you@example.com", "password": PASSWORD})
    project = (await http.post("/admin/projects", {"name": "First"}, token=login.data["access_token"])).data
    return App(stack, project["id"], project["client_key"], project["secret_key"])


async def one_request_id_follows_a_sign_in_by_code(stack, app):
    email, traced = fresh_email(), {"X-Request-Id": "one-sign-in"}
    await app.post("/client/auth/email-otp/request", {"email": email}, headers=traced)
    code = (await stack.mailbox.next(email)).code
    session = (await app.verify_code(email, code, headers=traced)).data

    def trace():
        lines = [line for line in stack.log_lines() if line.get("request_id") == "one-sign-in"]
        return len(lines) >= 6 and sorted((line["service"], line["event"]) for line in lines)

    assert stack.url.startswith("https://")
    assert (await app.get("/client/users/me", token=session["session_token"], headers=traced)).data["email"] == email
    assert await eventually(trace, what="the log lines") == [
        ("challenges", "code issued"),
        ("challenges", "code redeemed"),
        ("gateway", "request"),
        ("gateway", "request"),
        ("identity", "signed in"),
        ("notifier", "delivery sent"),
    ]
    assert not any(email in container.log for container in stack.containers)


async def reaches(stack, expression, expected):
    async def has_it():
        return await stack.value(expression) == expected

    await eventually(has_it, 40, f"{expression} to be {expected}")


async def every_replica_is_scraped(stack):
    await reaches(stack, "up", 6)
    await reaches(stack, 'gatelatch_dependency_up{dependency="broker"}', 6)
    await reaches(stack, 'gatelatch_dependency_up{dependency="database"}', 5)
    await reaches(stack, 'gatelatch_sign_ins_total{method="code", outcome="succeeded"}', 1)
    await reaches(stack, 'gatelatch_deliveries_total{provider="smtp-1", outcome="sent"}', 1)
    # A scrape that times out hides its series until the next.
    await reaches(stack, "last_over_time(gatelatch_service_up[5m])", 6)
    found = [series["metric"] for series in await stack.query("last_over_time(gatelatch_service_up[5m])")]
    assert Counter(labels["component"] for labels in found) == Counter([*SERVICES, "notifier"])
    assert all(labels["component"] == labels["service"] for labels in found)


async def every_metric_in_use_exists(stack):
    for query in queries():
        await stack.query(query)
        # With its labels, so that a misspelt one shows too. Nothing here has given a 5xx.
        for selector in re.findall(r"\b(?:gatelatch|process)_\w+(?:\{.*?\})?", query.replace('"5.."', '"2.."')):
            await eventually(partial(stack.query, selector), 40, selector)

    async def every_rule_has_run():
        (group,) = (await stack.prometheus.get("/api/v1/rules")).data["groups"]
        return [rule["health"] for rule in group["rules"]] == ["ok"] * len(ALERTS)

    await eventually(every_rule_has_run, 40, "the alert rules")

    exported = (await stack.prometheus.get("/api/v1/metadata")).data
    manual = (ROOT / "docs/monitoring.md").read_text()
    assert [name for name in exported if name.startswith("gatelatch_") and f"`{name}`" not in manual] == []


async def refusals_are_counted(stack, app):
    email = fresh_email()
    statuses = [(await app.log_in(email)).status for _ in range(11)]

    assert statuses == [401] * 10 + [429]
    await reaches(stack, 'gatelatch_sign_ins_total{method="password", outcome="failed"}', 10)
    await reaches(stack, 'gatelatch_account_limit_refusals_total{limit="wrong_passwords"}', 1)


async def a_backlog_shows_to_the_autoscaler(stack, app):
    """Two replicas send 16 of a project's mails at a time. The rest wait in the table, and not in RabbitMQ."""
    due, queued = scaling_queries()
    await app.configure(rate_limits={"magic_link": [{"limit": 25, "seconds": 60}]})
    stack.mailbox.is_open.clear()
    for _ in range(25):
        assert (await app.post("/client/auth/magic-link/request", {"email": fresh_email()})).status == 200
    await reaches(stack, due, 25 - 16)
    await reaches(stack, queued, 0)
    stack.mailbox.is_open.set()
    await eventually(lambda: len(stack.mailbox.received) >= 1 + 25, what="the held mails")
