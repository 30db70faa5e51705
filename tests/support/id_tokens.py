"""Stands in for Apple and Google: it signs identity tokens and publishes its keys."""

import secrets
import time

import jwt
from aiohttp import web

from gatelatch_contracts.subjects import is_gmail
from gatelatch_tokens.keys import SigningKey
from tests.support.servers import LocalServer

ISSUERS = {"apple": "https://appleid.apple.com", "google": "https://accounts.google.com"}
AUDIENCES = {"apple": "com.example.app", "google": "web.apps.example.com"}


def workspace_of(email):
    """Google's `hd`. Unless a test says otherwise, an address that is not Gmail's is a Workspace account's."""
    return email.rpartition("@")[2] if isinstance(email, str) and not is_gmail(email) else None


class IdTokenIssuer(LocalServer):
    def __init__(self):
        self.is_down = False
        self.fetches = 0
        self._path = secrets.token_hex(4)
        self.rotate()

    def rotate(self):
        self.key = SigningKey.generate("RS256")

    @property
    def settings(self):
        return {
            "bundle_id": AUDIENCES["apple"],
            "google_oauth_client_id": ["ios.apps.example.com", AUDIENCES["google"]],
            "oauth": {provider: {"jwks_url": f"{self.url}/{self._path}/{provider}"} for provider in ISSUERS},
        }

    def token(self, provider, **claims):
        """For a new account unless `sub` is given. A claim that is None is left out."""
        now = int(time.time())
        usual = {"iss": ISSUERS[provider], "aud": AUDIENCES[provider], "sub": secrets.token_hex(8), "iat": now}
        if provider == "google":
            usual["hd"] = workspace_of(claims.get("email"))
        claims = {name: value for name, value in {**usual, "exp": now + 600, **claims}.items() if value is not None}
        return jwt.encode(claims, self.key.private, "RS256", {"kid": self.key.id})

    async def handle(self, _request):
        self.fetches += 1
        return web.Response(status=503) if self.is_down else web.json_response({"keys": [self.key.public_jwk()]})
