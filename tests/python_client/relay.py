"""The network between a client and the gateway, which a test can watch and disturb."""

import asyncio

from aiohttp import web
from aiohttp.test_utils import RawTestServer

from tests.support.http import fresh_ip


def failure(status, code, headers=None, **details):
    body = {"error": {"code": code, "message": "It failed.", "details": details}}
    return lambda _: web.json_response(body, status=status, headers=headers)


def hang_up(request):
    request.transport.abort()
    return web.Response()


class Relay(RawTestServer):
    """`faults` maps a path to a function that answers in the gateway's place. Replies wait while `flowing` is clear.

    The gateway acts on a request whose path is in `lost_replies`, and the client never hears of it.
    """

    def __init__(self, instance):
        super().__init__(self._relay)
        self.instance = instance
        self.paths = []
        self.last_body = b""
        self.faults = {}
        self.lost_replies = set()
        self.rewrite = lambda reply: reply
        self.answered = asyncio.Event()
        self.flowing = asyncio.Event()
        self.flowing.set()

    def hold_replies(self):
        self.answered.clear()
        self.flowing.clear()

    async def _relay(self, request):
        path = request.path.removeprefix("/client")
        self.paths.append(path)
        if path in self.faults:
            return self.faults[path](request)
        body = self.last_body = await request.read()
        headers = {**request.headers, "X-Forwarded-For": fresh_ip()}
        async with self.instance.session.request(
            request.method, self.instance.url + request.path, data=body or None, headers=headers
        ) as reply:
            answer = await reply.json()
        self.answered.set()
        await self.flowing.wait()
        if path in self.lost_replies:
            return hang_up(request)
        return web.json_response(self.rewrite(answer), status=reply.status)
