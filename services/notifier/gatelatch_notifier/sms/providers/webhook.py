"""Hands the message to the owner's own endpoint, signed as Standard Webhooks describes."""

from datetime import UTC, datetime

import msgspec
from aiohttp import ClientSession
from standardwebhooks.webhooks import Webhook

from gatelatch_contracts.provider_settings import SmsWebhook
from gatelatch_notifier.providers.http import post
from gatelatch_notifier.providers.protocol import Message


async def send(settings: SmsWebhook, session: ClientSession, message: Message) -> None:
    data = {name: getattr(message, name) for name in ("project_id", "to", "text", "code", "expires_at")}
    body = msgspec.json.encode({"type": "sms.send", "timestamp": message.created_at, "data": data})
    now = datetime.now(UTC)
    headers = {
        "content-type": "application/json",
        "webhook-id": str(message.id),
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": Webhook(settings.secret).sign(str(message.id), now, body.decode()),
    }
    reply = await post(session, settings.url, headers, data=body)
    if not reply.ok:
        raise reply.error()
