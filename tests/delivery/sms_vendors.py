"""Local stand-ins for the SMS providers. Each checks a request as the real one would, and answers in its shapes."""

import asyncio
import base64
import json
import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from urllib.parse import parse_qsl

from aiohttp import web
from standardwebhooks.webhooks import Webhook

from gatelatch_notifier.sms.providers.sigv4 import authorization
from tests.support.machine import eventually
from tests.support.servers import LocalServer

SECRET = "s3cret-of-the-account"
WEBHOOK_SECRET = "whsec_" + base64.b64encode(b"k" * 32).decode()
SENDER = "+12025550100"
ACCOUNTS = {
    "twilio": {"account_sid": "AC123", "auth_token": SECRET, "sender": SENDER},
    "plivo": {"auth_id": "MA123", "auth_token": SECRET, "sender": SENDER},
    "telnyx": {"api_key": SECRET, "sender": SENDER},
    "msg91": {"auth_key": SECRET, "template_id": "flow1", "code_variable": "OTP"},
    "sns": {"region": "eu-west-1", "access_key_id": "AKID", "secret_access_key": SECRET, "session_token": SECRET},
    "vonage": {"api_key": "abc123", "api_secret": SECRET, "sender": SENDER},
    "webhook": {"secret": WEBHOOK_SECRET},
}


def _twilio_error(status, code):
    return status, {"code": code, "message": "Refused", "status": status}


def _telnyx_error(status, code):
    return status, {"errors": [{"code": code, "title": "Refused", "detail": "Refused"}]}


def _sns_error(status, code):
    return status, f"<ErrorResponse><Error><Type>Sender</Type><Code>{code}</Code></Error></ErrorResponse>"


def _vonage_error(status):
    return 200, {"message-count": "1", "messages": [{"status": status, "error-text": "Refused"}]}


REPLIES = {
    "twilio": {
        "ok": (201, {"sid": "SM1", "status": "queued", "error_code": None}),
        "busy": _twilio_error(400, 21611),
        "recipient": _twilio_error(400, 21211),
        "account": _twilio_error(400, 21606),
    },
    "plivo": {
        "ok": (202, {"api_id": "a1", "message": "message(s) queued", "message_uuid": ["m1"]}),
        "busy": (429, {"api_id": "a1", "error": "too many requests"}),
        "recipient": (400, {"api_id": "a1", "error": "invalid dst"}),
        "account": (401, {"api_id": "a1", "error": "authentication failed"}),
    },
    "telnyx": {
        "ok": (200, {"data": {"id": "m1", "to": [{"status": "queued"}], "errors": []}}),
        "busy": _telnyx_error(429, "10011"),
        "recipient": _telnyx_error(403, "40300"),
        "account": _telnyx_error(400, "40305"),
    },
    "msg91": {
        "ok": (200, {"type": "success", "message": "5762846b4f8d285d378b4567"}),
        "busy": (503, "Service Unavailable"),
        "account": (200, {"type": "error", "message": "Authentication failure", "code": "201"}),
    },
    "sns": {
        "ok": (200, "<PublishResponse><PublishResult><MessageId>m1</MessageId></PublishResult></PublishResponse>"),
        "busy": _sns_error(400, "Throttling"),
        "recipient": _sns_error(400, "InvalidParameter"),
        "account": _sns_error(403, "AuthorizationError"),
    },
    "vonage": {
        "ok": (200, {"message-count": "1", "messages": [{"status": "0", "message-id": "m1"}]}),
        "busy": _vonage_error("1"),
        "recipient": _vonage_error("6"),
        "account": _vonage_error("4"),
    },
    "webhook": {"ok": (200, ""), "busy": (503, ""), "recipient": (422, ""), "account": (401, "")},
}


def _basic(user):
    return "Basic " + base64.b64encode(f"{user}:{SECRET}".encode()).decode()


def _form(request, body):
    assert request.content_type == "application/x-www-form-urlencoded"
    return dict(parse_qsl(body.decode()))


def _json(request, body):
    assert request.content_type == "application/json"
    return json.loads(body)


def _twilio(request, body):
    form = _form(request, body)
    assert request.path == "/2010-04-01/Accounts/AC123/Messages.json"
    assert request.headers["authorization"] == _basic("AC123")
    assert form.keys() == {"To", "From", "Body", "ValidityPeriod"}
    assert form["From"] == SENDER and 1 <= int(form["ValidityPeriod"]) <= 600
    return form["To"], form["Body"]


def _plivo(request, body):
    sent = _json(request, body)
    assert (request.path, request.headers["authorization"]) == ("/v1/Account/MA123/Message/", _basic("MA123"))
    assert sent.keys() == {"src", "dst", "text"} and sent["src"] == SENDER
    return sent["dst"], sent["text"]


def _telnyx(request, body):
    sent = _json(request, body)
    assert (request.path, request.headers["authorization"]) == ("/v2/messages", f"Bearer {SECRET}")
    assert sent.keys() == {"from", "to", "text"} and sent["from"] == SENDER
    return sent["to"], sent["text"]


def _msg91(request, body):
    sent = _json(request, body)
    assert (request.path, request.headers["authkey"], sent["template_id"]) == ("/api/v5/flow", SECRET, "flow1")
    (recipient,) = sent["recipients"]
    return f"+{recipient['mobiles']}", recipient["OTP"]


def _sns(request, body):
    form = _form(request, body)
    signed = {name: request.headers[name] for name in ("content-type", "host", "x-amz-date", "x-amz-security-token")}
    account = {"region": "eu-west-1", "service": "sns", "key_id": "AKID", "secret": SECRET}
    assert request.headers["authorization"] == authorization("/", signed, body, **account)
    assert (request.path, form["Action"], form["Version"]) == ("/", "Publish", "2010-03-31")
    assert form["MessageAttributes.entry.1.Value.StringValue"] == "Transactional"
    return form["PhoneNumber"], form["Message"]


def _vonage(request, body):
    form = _form(request, body)
    assert (request.path, request.headers["authorization"]) == ("/sms/json", _basic("abc123"))
    assert (f"+{form['from']}", form["type"]) == (SENDER, "text" if form["text"].isascii() else "unicode")
    assert 20_000 <= int(form["ttl"]) <= 600_000
    return f"+{form['to']}", form["text"]


def _webhook(request, body):
    sent = Webhook(WEBHOOK_SECRET).verify(body, dict(request.headers))
    assert (request.content_type, sent["type"]) == ("application/json", "sms.send")
    assert sent["data"]["code"] in sent["data"]["text"]
    return sent["data"]["to"], sent["data"]["text"]


_READERS = {read.__name__[1:]: read for read in (_twilio, _plivo, _telnyx, _msg91, _sns, _vonage, _webhook)}


@dataclass
class Sms:
    text: str

    @property
    def code(self):
        return re.search(r"\d{6}\Z", self.text)[0]


class Vendor(LocalServer):
    def __init__(self, kind="webhook", port=0):
        self.kind = kind
        self.port = port
        self.received = {}
        # By recipient: what to answer before accepting, as a name in REPLIES or a response.
        self.refusals = defaultdict(list)
        self.tries = Counter()
        self.working = asyncio.Event()
        self.working.set()

    @property
    def settings(self):
        url_field = "url" if self.kind == "webhook" else "base_url"
        return {"kind": self.kind, **ACCOUNTS[self.kind], url_field: self.url}

    async def handle(self, request):
        assert request.method == "POST"
        to, text = _READERS[self.kind](request, await request.read())
        self.tries[to] += 1
        await self.working.wait()
        answer = self.refusals[to].pop(0) if self.refusals[to] else "ok"
        if isinstance(answer, web.Response):
            return answer
        if answer == "ok":
            self.received[to] = Sms(text)
        status, body = REPLIES[self.kind][answer]
        return (
            web.json_response(body, status=status) if isinstance(body, dict) else web.Response(status=status, text=body)
        )

    async def sms_to(self, phone):
        return await eventually(lambda: self.received.get(phone), what=f"an SMS to {phone}")
