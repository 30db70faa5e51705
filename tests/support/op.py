"""The op API as its clients see it."""

from tests.support.app import PASSWORD
from tests.support.http import fresh_email


class Op:
    def __init__(self, app):
        self.app = app

    def __call__(self, operation, /, ip=None, token=None, **fields):
        return self.app.post("/api", {"op": f"auth.{operation}", **fields}, ip=ip, token=token)

    async def code(self, email, intent):
        key = self.app.secret_key if intent == "invite" else self.app.client_key
        body = {"op": "auth.send_otp", "email": email, "intent": intent}
        assert (await self.app.post("/api", body, headers={"X-Api-Key": key})).data["otp"] is True
        return (await self.app.mailbox.next(email.lower(), "Enter this code")).code

    def signin(self, email, password=PASSWORD, **fields):
        return self("signin", grant_type="password", email=email, password=password, **fields)

    async def user(self, **fields):
        """A new user's session."""
        email = fresh_email()
        assert (await self("signup", email=email, password=PASSWORD, display_name="Ann", **fields)).status == 200
        return (await self.signin(email)).data

    async def change(self, email, intent, **new):
        return await self("update_account", email=email, otp=await self.code(email, intent), intent=intent, **new)


def tokens(session):
    return {name: session[name] for name in ("id_token", "refresh_token")}
