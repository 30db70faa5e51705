"""An OAuth client of a project, with a user who says yes."""

import base64
import hashlib
import secrets
from urllib.parse import parse_qsl, urlencode, urlsplit

CALLBACK = "https://wiki.example.com/callback?tenant=a%26b"


def query_of(url):
    return dict(parse_qsl(urlsplit(url).query))


async def approve(app, token, parameters):
    """The URL that the user is sent back to."""
    reply = await app.hosted.post("/oauth/authorize/consent", {**parameters, "decision": "approve"}, token=token)
    assert reply.status == 302, reply
    return reply.headers["Location"]


class OAuthClient:
    @classmethod
    async def register(cls, app, **given):
        usual = {"name": "Wiki", "redirect_uris": [CALLBACK], "scopes": ["openid", "profile", "email", "notes"]}
        client = cls()
        made = (await app.admin.post("/oauth-clients", {**usual, **given})).data
        client.app, client.id, client.secret = app, made["client_id"], made["client_secret"]
        client.verifier = secrets.token_urlsafe(40)
        return client

    def parameters(self, **given):
        challenge = base64.urlsafe_b64encode(hashlib.sha256(self.verifier.encode()).digest()).rstrip(b"=").decode()
        usual = {"response_type": "code", "client_id": self.id, "redirect_uri": CALLBACK, "scope": "openid email"}
        return {**usual, "state": "a b&c", "code_challenge": challenge, "code_challenge_method": "S256", **given}

    def authorize(self, token, headers=None, **given):
        return self.app.get(f"/api/auth/authorize?{urlencode(self.parameters(**given))}", token=token, headers=headers)

    def post(self, endpoint, **form):
        credentials = {"client_id": self.id, "client_secret": self.secret or ""}
        return self.app.hosted.post(f"/oauth/{endpoint}", data={**credentials, **form})

    async def code(self, token, **given):
        return query_of(await approve(self.app, token, self.parameters(**given)))["code"]

    def exchange(self, code, **given):
        form = {"code": code, "redirect_uri": CALLBACK, "code_verifier": self.verifier, **given}
        return self.post("token", grant_type="authorization_code", **form)

    async def tokens(self, token, **given):
        return (await self.exchange(await self.code(token, **given))).json

    def refresh(self, tokens, **form):
        return self.post("token", grant_type="refresh_token", refresh_token=tokens["refresh_token"], **form)

    async def is_active(self, token):
        return (await self.post("introspect", token=token)).json["active"]
