"""MSG91 takes no free text: it fills a template that was approved there."""

from aiohttp import ClientSession
from msgspec import Struct

from gatelatch_contracts.provider_settings import Msg91
from gatelatch_notifier.providers.http import post
from gatelatch_notifier.providers.protocol import AccountError, Message, PermanentError


class _Answer(Struct):
    type: str = ""
    code: str | int | None = None


async def send(settings: Msg91, session: ClientSession, message: Message) -> None:
    if message.code is None:
        raise AccountError("msg91 can send only codes")
    recipient = {settings.code_variable: message.code, "mobiles": message.to.removeprefix("+")}
    reply = await post(
        session,
        settings.url("https://control.msg91.com", "/api/v5/flow"),
        {"authkey": settings.auth_key},
        json={"template_id": settings.template_id, "recipients": [recipient]},
    )
    answer = reply.read(_Answer) or _Answer()
    if not (reply.ok and answer.type == "success"):
        error = reply.error(answer.code)
        # Its errors do not tell a bad number from a bad account, so the next provider gets its turn.
        raise AccountError(error.reason) if isinstance(error, PermanentError) else error
