"""Asking for a texted code and typing it in."""

import asyncio
import re
from urllib.parse import quote

from tests.support.machine import eventually


def request_code(app, phone):
    return app.post("/client/auth/sms-otp/request", {"phone": phone})


async def count_sent(app, phones):
    """Asks for eight at a time. They take turns at one lock, and a longer line gets 503 on a busy machine."""
    statuses = []
    for start in range(0, len(phones), 8):
        replies = await asyncio.gather(*(request_code(app, phone) for phone in phones[start : start + 8]))
        statuses += [reply.status for reply in replies]
    assert set(statuses) <= {200, 429}
    return statuses.count(200)


async def read_code(app, phone):
    async def inbox():
        return (await app.admin.get(f"/inbox?to={quote(phone)}")).data

    return re.search(r"\b\d{6}\b", (await eventually(inbox, 60))[0]["text"])[0]


async def type_code(app, phone):
    return await app.post("/client/auth/sms-otp/verify", {"phone": phone, "code": await read_code(app, phone)})


async def sign_in(app, phone):
    assert (await request_code(app, phone)).status == 200
    return (await type_code(app, phone)).data
