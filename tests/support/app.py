"""One project as its app sees it, with the steps that many tests begin with."""

import asyncio
from urllib.parse import quote

import jwt

from tests.support.http import Http, fresh_email, fresh_phone
from tests.support.machine import eventually

PASSWORD = "correct horse battery"


def claims_of(token):
    return jwt.decode(token, options={"verify_signature": False})


class App(Http):
    def __init__(self, instance, project_id, client_key, secret_key):
        super().__init__(instance.session, instance.url, {"X-Api-Key": client_key})
        self.instance = instance
        self.mailbox = instance.mailbox
        self.id = project_id
        self.client_key = client_key
        self.secret_key = secret_key
        self._read = set()
        self.admin = Http(instance.session, f"{instance.url}/admin/projects/{project_id}", {"X-Api-Key": secret_key})
        self.hosted = Http(instance.session, f"{instance.url}/projects/{project_id}")

    async def configure(self, **settings):
        changed = await self.admin.patch("", {"settings": settings})
        assert changed.status == 200, changed
        await self.until_heard(changed)

    async def until_heard(self, change):
        """The services hear of a change to the project by an event. `change` is the reply to its request."""
        if has_heard_of := getattr(self.instance, "has_heard_of", None):
            await eventually(lambda: has_heard_of(change), what="every service to log the change's event")
        else:
            await asyncio.sleep(1)  # Only an `Instance` has a log that tells.

    async def guest(self):
        return (await self.post("/client/auth/anonymous")).data

    async def sign_up(self, email=None, password=PASSWORD, **options):
        body = {"email": email or fresh_email(), "password": password}
        return (await self.post("/client/auth/email/signup", body, **options)).data

    def log_in(self, email, password=PASSWORD, **options):
        return self.post("/client/auth/email/login", {"email": email, "password": password}, **options)

    def refresh(self, refresh_token):
        return self.post("/client/auth/refresh", {"refresh_token": refresh_token})

    def me(self, session):
        return self.get("/client/users/me", token=session["session_token"])

    async def magic_link(self, email, **options):
        """The mail with a new link."""
        assert (await self.post("/client/auth/magic-link/request", {"email": email}, **options)).data == {"ok": True}
        return await self.mailbox.next(email.strip().lower(), "auth/verify?")

    def verify_link(self, link_token, **options):
        return self.post("/client/auth/magic-link/verify", {"token": link_token}, **options)

    async def email_code(self, email):
        assert (await self.post("/client/auth/email-otp/request", {"email": email})).data == {"ok": True}
        return (await self.mailbox.next(email.strip().lower(), "code")).code

    def verify_code(self, email, code, **options):
        return self.post("/client/auth/email-otp/verify", {"email": email, "code": code}, **options)

    async def sign_in_by_code(self, email=None):
        email = email or fresh_email()
        return (await self.verify_code(email, await self.email_code(email))).data

    def verification_mail(self, email):
        return self.mailbox.next(email, "/verify-email?")

    async def texted(self, phone):
        """The text of the oldest unread SMS to this number in the inbox."""

        async def unread():
            messages = (await self.admin.get(f"/inbox?to={quote(phone)}")).data
            return [message for message in messages if message["id"] not in self._read]

        message = (await eventually(unread, what=f"a text to {phone}"))[-1]
        self._read.add(message["id"])
        return message["text"]

    async def texted_code(self, phone):
        return (await self.texted(phone)).rpartition("#")[2]

    async def sms_code(self, phone):
        assert (await self.post("/client/auth/sms-otp/request", {"phone": phone})).data == {"ok": True}
        return await self.texted_code(phone)

    def verify_sms(self, phone, code, **options):
        return self.post("/client/auth/sms-otp/verify", {"phone": phone, "code": code}, **options)

    async def sign_in_by_sms(self, phone=None):
        phone = phone or fresh_phone()
        return (await self.verify_sms(phone, await self.sms_code(phone))).data

    def social(self, provider, identity_token, **fields):
        return self.post("/client/auth/social", {"provider": provider, "token": identity_token, **fields})

    def link(self, session, provider, **fields):
        return self.post(
            "/client/auth/link", {"provider": provider, "session_token": session["session_token"], **fields}
        )
