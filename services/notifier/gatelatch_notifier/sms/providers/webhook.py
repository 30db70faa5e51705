"""Hands the message to the owner's own endpoint, signed as Standard Webhooks describes."""

import msgspec
from aiohttp import ClientSession

from gatelatch_contracts.provider_settings import SmsWebhook
from gatelatch_notifier.providers.http import post
from gatelatch_notifier.providers.protocol import Message
from gatelatch_notifier.webhooks.signing import signed_headers


async def send(settings: SmsWebhook, session: ClientSession, message: Message) -> None:
    data = {name: getattr(message, name) for name in ("project_id", "to", "text", "code", "expires_at")}
    body = msgspec.json.encode({"type": "sms.send", "timestamp": message.created_at, "data": data})
    reply = await post(session, settings.url, signed_headers(settings.secret, message.id, body.decode()), data=body)
    if not reply.ok:
        raise reply.error()
