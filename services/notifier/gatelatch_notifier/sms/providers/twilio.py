from typing import Any

from aiohttp import ClientSession
from msgspec import Struct
from twilio.http.response import Response  # type: ignore[import-untyped]
from twilio.rest import Client  # type: ignore[import-untyped]
from twilio.rest.api import Api  # type: ignore[import-untyped]

from gatelatch_contracts.provider_settings import Twilio
from gatelatch_notifier.providers.http import basic_auth, post
from gatelatch_notifier.providers.protocol import AccountError, Message, SendError, TemporaryError

_MEANINGS: dict[str, type[SendError]] = {
    "21611": TemporaryError,
    **dict.fromkeys(("20003", "21212", "21408", "21606", "21608"), AccountError),
}
_MAX_VALIDITY_SECONDS = 36_000


class _Answer(Struct):
    sid: str | None = None
    code: int | None = None


class _Transport:
    """Stands in for the package's own, which has no SSRF guard and reads replies of any size."""

    is_async = True

    def __init__(self, session: ClientSession) -> None:
        self._session = session

    async def request(
        self, _method: str, url: str, *, data: Any, headers: dict[str, str], auth: tuple[str, str], **_: object
    ) -> Any:
        reply = await post(self._session, url, headers | basic_auth(*auth), data=data)
        answer = reply.read(_Answer) or _Answer()
        if not (reply.ok and answer.sid):
            raise reply.error(answer.code, _MEANINGS)
        # We use nothing of the reply, so the package need not parse it.
        return Response(reply.status, "{}")


async def send(settings: Twilio, session: ClientSession, message: Message) -> None:
    client = Client(settings.account_sid, settings.auth_token, http_client=_Transport(session))
    # TWILIO_EDGE and TWILIO_REGION in our environment would rewrite the host.
    client.edge = client.region = None
    api = Api(client)
    api.base_url = settings.url("https://api.twilio.com")
    sender = (
        {"from_": settings.sender} if settings.sender else {"messaging_service_sid": settings.messaging_service_sid}
    )
    await api.v2010.account.messages.create_async(
        to=message.to, body=message.text, validity_period=min(message.seconds_left, _MAX_VALIDITY_SECONDS), **sender
    )
