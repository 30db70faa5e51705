"""A project's own system, and the steps that these tests share."""

import asyncio

from aiohttp import web
from standardwebhooks.webhooks import Webhook

from tests.delivery.steps import deliveries
from tests.support.machine import eventually, free_port
from tests.support.servers import LocalServer


class Receiver(LocalServer):
    """Gives each of `answers`, a status with headers, once. After that it answers 204."""

    def __init__(self, *answers):
        self.port = free_port()  # It stays free while the receiver is down.
        self.answers = list(answers)
        self.requests = []
        self.may_answer = asyncio.Event()
        self.may_answer.set()

    async def handle(self, request):
        self.requests.append((await request.read(), dict(request.headers)))
        await self.may_answer.wait()
        status, headers = self.answers.pop(0) if self.answers else (204, {})
        return web.Response(status=status, headers=headers)

    async def subscribe(self, app, *events):
        body = {"url": f"{self.url}/hook?token=hush", **({"events": events} if events else {})}
        earlier = await _audited_webhooks(app)
        self.webhook = (await app.admin.post("/webhooks", body)).data

        async def is_audited():
            return await _audited_webhooks(app) > earlier

        # Identity hears of it by an event, which is sent ahead of the audit entry.
        await eventually(is_audited, what="identity to hear of the webhook")

    @property
    def events(self):
        """Raises unless every signature is right."""
        return [Webhook(self.webhook["secret"]).verify(*request) for request in self.requests]

    @property
    def ids(self):
        return [headers["webhook-id"] for _, headers in self.requests]

    async def got(self, count):
        await eventually(lambda: len(self.requests) >= count, what=f"{count} webhook requests")
        return self.events


async def _audited_webhooks(app):
    return len((await app.admin.get("/audit?action=webhook.created")).data)


async def logged(app, query, count=1, where=lambda _entry: True):
    """The webhook deliveries that match, once there are that many."""

    async def enough():
        entries = list(filter(where, await deliveries(app, f"channel=webhook&{query}")))
        return len(entries) == count and entries

    return await eventually(enough, what=f"{count} webhook deliveries with {query}")


def was_tried(entry):
    return entry["attempts"] > 0


def replay(app, entry):
    return app.admin.post(f"/deliveries/{entry['id']}/replay")
