from aiohttp import ClientSession
from msgspec import Struct

from gatelatch_contracts.provider_settings import Plivo
from gatelatch_notifier.providers.http import basic_auth, post
from gatelatch_notifier.providers.protocol import Message


class _Queued(Struct):
    message_uuid: list[str]


async def send(settings: Plivo, session: ClientSession, message: Message) -> None:
    sender = {"src": settings.sender} if settings.sender else {"powerpack_uuid": settings.powerpack_uuid}
    reply = await post(
        session,
        settings.url("https://api.plivo.com", f"/v1/Account/{settings.auth_id}/Message/"),
        basic_auth(settings.auth_id, settings.auth_token),
        json={**sender, "dst": message.to, "text": message.text},
    )
    if not reply.ok or reply.read(_Queued) is None:
        raise reply.error()
