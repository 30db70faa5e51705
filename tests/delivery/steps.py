"""Asking for codes, and reading in the delivery log what became of them."""

import itertools
from urllib.parse import quote

from tests.support.machine import eventually

_AREA_CODES = (602, 617, 702, 713, 503, 512, 213, 305, 312)
_phones = itertools.cycle(f"+1{area}55501{line:02}" for area in _AREA_CODES for line in range(100))


def fresh_phone():
    return next(_phones)


async def ask_for_sms(app, phone=None, **options):
    phone = phone or fresh_phone()
    reply = await app.post("/client/auth/sms-otp/request", {"phone": phone}, **options)
    assert reply.status == 200, reply
    return phone


async def deliveries(app, query=""):
    return (await app.admin.get(f"/deliveries?{query}")).data


async def finished(app, to):
    """The log's newest entry for this recipient, once it is no longer pending."""

    async def entry():
        entries = await deliveries(app, f"to={quote(to)}")
        return entries and entries[0]["outcome"] != "pending" and entries[0]

    return await eventually(entry, what=f"the end of a delivery to {to}")


def new_app(instance, name="Test App", **settings):
    """With limits that polling the log and sending in bulk do not reach."""
    return instance.new_app(name, requests_per_minute=100_000, sms_breaker_enabled=False, **settings)
