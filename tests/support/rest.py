"""The REST API as its clients see it, with the steps of MFA."""

import time
from dataclasses import dataclass, field

import pyotp

from tests.support.app import PASSWORD
from tests.support.http import Http, fresh_email, fresh_phone


@dataclass
class Account:
    email: str
    session: dict
    secret: str | None = None
    phone: str | None = None
    last_step: int = 0
    codes: list = field(default_factory=list)

    @property
    def token(self):
        return self.session["token"]

    @property
    def id(self):
        return self.session["user"]["id"]

    def totp(self):
        """A code that has not been used. Each moment has two: this step's and the next one's."""
        self.last_step = max(self.last_step + 1, int(time.time()) // 30)
        return pyotp.HOTP(self.secret).at(self.last_step)


def ok(reply):
    assert reply.status in (200, 201), reply
    return reply.json


class Rest(Http):
    def __init__(self, app):
        super().__init__(app.session, f"{app.base_url}/api/auth", app.headers)
        self.app = app

    async def register(self, email=None):
        email = email or fresh_email()
        return Account(email, ok(await self.post("/register", {"email": email, "password": PASSWORD})))

    def login(self, email, password=PASSWORD):
        return self.post("/login", {"email": email, "password": password})

    async def mfa_token(self, account):
        return ok(await self.login(account.email))["mfa_token"]

    async def enrol(self, account, kind):
        if kind == "sms":
            account.phone = account.phone or fresh_phone()
        begun = ok(await self.post(f"/mfa/{kind}/enroll", {"phone": account.phone}, token=account.token))
        account.secret = begun.get("secret", account.secret)
        body = {"phone": account.phone, "code": await self.code(account, kind)}
        ok(await self.post(f"/mfa/{kind}/enroll/confirm", body, token=account.token))
        return account

    async def enrolled(self, kind, *, verified=False):
        account = await self.register()
        if verified:
            ok(await self.post("/verify", {"token": (await self.app.verification_mail(account.email)).token}))
        return await self.enrol(account, kind)

    async def code(self, account, kind):
        if kind == "email":
            return (await self.app.mailbox.next(account.email, "confirm that it is you")).code
        return await self.app.texted_code(account.phone) if kind == "sms" else account.totp()

    async def challenge(self, mfa_token, kind):
        return ok(await self.post(f"/mfa/{kind}/challenge", token=mfa_token))["challenge_id"]

    def verify(self, mfa_token, kind, code, challenge_id=None):
        return self.post(f"/mfa/{kind}/verify", {"challenge_id": challenge_id, "code": code}, token=mfa_token)

    async def step_up(self, account, kind, mfa_token=None):
        """Sign in with both factors. The account's session is then at aal2."""
        mfa_token = mfa_token or await self.mfa_token(account)
        challenge_id = await self.challenge(mfa_token, kind)
        account.session = ok(await self.verify(mfa_token, kind, await self.code(account, kind), challenge_id))
        return account
