from aiohttp import ClientSession
from msgspec import Struct

from gatelatch_contracts.provider_settings import Vonage
from gatelatch_notifier.providers.http import basic_auth, post
from gatelatch_notifier.providers.protocol import Message, PermanentError, SendError, TemporaryError
from gatelatch_notifier.sms.gsm import is_gsm

# Refusals come with HTTP 200. Any other is about our account.
_MEANINGS: dict[str, type[SendError]] = {
    **dict.fromkeys(("1", "5", "10"), TemporaryError),
    **dict.fromkeys(("3", "6", "7", "12", "33"), PermanentError),
}
_MIN_TTL_SECONDS = 20


class _Segment(Struct):
    status: str


class _Answer(Struct):
    messages: list[_Segment] = []


async def send(settings: Vonage, session: ClientSession, message: Message) -> None:
    form = {
        "from": settings.sender.removeprefix("+"),
        "to": message.to.removeprefix("+"),
        "text": message.text,
        "type": "text" if is_gsm(message.text) else "unicode",
        "ttl": str(max(message.seconds_left, _MIN_TTL_SECONDS) * 1000),
    }
    url = settings.url("https://rest.nexmo.com", "/sms/json")
    reply = await post(session, url, basic_auth(settings.api_key, settings.api_secret), data=form)
    segments = (reply.read(_Answer) or _Answer()).messages
    refusal = next((segment.status for segment in segments if segment.status != "0"), None)
    if not (reply.ok and segments) or refusal is not None:
        raise reply.error(refusal, _MEANINGS)
