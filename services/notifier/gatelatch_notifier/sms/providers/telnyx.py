from aiohttp import ClientSession
from msgspec import Struct

from gatelatch_contracts.provider_settings import Telnyx
from gatelatch_notifier.providers.http import post
from gatelatch_notifier.providers.protocol import AccountError, Message, PermanentError, SendError

_MEANINGS: dict[str, type[SendError]] = {
    **dict.fromkeys(("40300", "40310"), PermanentError),
    **dict.fromkeys(("10009", "40305", "40312"), AccountError),
}


class _Queued(Struct):
    id: str


class _Problem(Struct):
    code: str


class _Answer(Struct):
    data: _Queued | None = None
    errors: list[_Problem] = []


async def send(settings: Telnyx, session: ClientSession, message: Message) -> None:
    sender = {"from": settings.sender, "messaging_profile_id": settings.messaging_profile_id}
    reply = await post(
        session,
        settings.url("https://api.telnyx.com", "/v2/messages"),
        {"authorization": f"Bearer {settings.api_key}"},
        json={"to": message.to, "text": message.text} | {name: value for name, value in sender.items() if value},
    )
    answer = reply.read(_Answer) or _Answer()
    if not (reply.ok and answer.data):
        raise reply.error(answer.errors[0].code if answer.errors else None, _MEANINGS)
