import re
from datetime import UTC, datetime
from urllib.parse import urlencode, urlsplit

from aiohttp import ClientSession

from gatelatch_contracts.provider_settings import Sns
from gatelatch_notifier.providers.http import post
from gatelatch_notifier.providers.protocol import AccountError, Message, PermanentError, SendError, TemporaryError
from gatelatch_notifier.sms.providers.sigv4 import authorization

_MEANINGS: dict[str, type[SendError]] = {
    **dict.fromkeys(("Throttling", "Throttled", "InternalError"), TemporaryError),
    **dict.fromkeys(("InvalidParameter", "ParameterValueInvalid"), PermanentError),
    **dict.fromkeys(("AuthorizationError", "InvalidSecurity", "IncompleteSignature", "ExpiredToken"), AccountError),
}
_ERROR_CODE = re.compile(rb"<Code>([A-Za-z.]{1,40})</Code>")
# Without this, SNS routes a message as an advertisement.
_TRANSACTIONAL = {
    "MessageAttributes.entry.1.Name": "AWS.SNS.SMS.SMSType",
    "MessageAttributes.entry.1.Value.DataType": "String",
    "MessageAttributes.entry.1.Value.StringValue": "Transactional",
}


async def send(settings: Sns, session: ClientSession, message: Message) -> None:
    url = settings.url(f"https://sns.{settings.region}.amazonaws.com", "/")
    form = {"Action": "Publish", "Version": "2010-03-31", "PhoneNumber": message.to, "Message": message.text}
    body = urlencode(form | _TRANSACTIONAL).encode()
    headers = {
        "content-type": "application/x-www-form-urlencoded; charset=utf-8",
        "host": urlsplit(url).netloc,
        "x-amz-date": f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}",
    }
    if settings.session_token:
        headers["x-amz-security-token"] = settings.session_token
    headers["authorization"] = authorization(
        urlsplit(url).path,
        headers,
        body,
        region=settings.region,
        service="sns",
        key_id=settings.access_key_id,
        secret=settings.secret_access_key,
    )
    reply = await post(session, url, headers, data=body)
    if not (reply.ok and b"<MessageId>" in reply.body):
        code = _ERROR_CODE.search(reply.body)
        raise reply.error(code[1].decode() if code else None, _MEANINGS)
