"""Stands in for the built-in providers, and under any other name for an OpenID Connect provider."""

import asyncio
import base64
import hashlib
import hmac
import secrets
import time
from collections import Counter
from dataclasses import replace
from urllib.parse import urlencode

import jwt
from aiohttp import web
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec

from gatelatch_tokens.keys import SigningKey
from tests.social import shapes
from tests.social.shapes import OWN_RULES, RULES
from tests.support.servers import LocalServer

CLIENT_ID, SECRET = "our-client", "hush-secret"
BUNDLE_ID = "com.example.app"
_BASIC = f"Basic {base64.b64encode(f'{CLIENT_ID}:{SECRET}'.encode()).decode()}"
_ENDPOINTS = ("authorize", "token", "userinfo", "emails", "token_info", "jwks")


def _refuse(provider, error, status=400):
    if provider == "slack":
        return web.json_response({"ok": False, "error": error})
    return web.json_response({"error": error}, status=200 if provider == "github" and status == 400 else status)


class Providers(LocalServer):
    def __init__(self):
        self.key = SigningKey.generate("RS256")
        self.apple_key = ec.generate_private_key(ec.SECP256R1())
        self.requests = Counter()
        # A reply to give once in place of an endpoint's own, by (provider, endpoint).
        self.faults = {}
        # Seconds that each request takes, by provider.
        self.delays = {}
        # Apple's refresh tokens that are live, with the person and client of each.
        self.apple_tokens = {}
        self._codes, self._tokens = {}, {}

    def settings(self, provider):
        given = {"enabled": True, "client_id": CLIENT_ID}
        if provider not in RULES:
            return {**given, "client_secret": SECRET, "issuer": self.issuer(provider)}
        given |= {f"{endpoint}_url": f"{self.url}/{provider}/{endpoint}" for endpoint in _ENDPOINTS}
        if provider != "apple":
            return {**given, "client_secret": SECRET}
        pem = self.apple_key.private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
        return {**given, "team_id": "TEAM", "key_id": "KEY", "private_key": pem.decode()}

    def issuer(self, provider):
        return RULES[provider].issuer if provider in RULES else f"{self.url}/{provider}"

    def approve(self, url, person):
        """The user consents at this authorization URL. Gives the fields that go to the callback."""
        provider, asked = url.parts[-2] if url.parts[-2] != "oauth" else "gitlab", dict(url.query)
        rules = RULES.get(provider, OWN_RULES)
        assert str(url).startswith(self.url)
        assert (asked["response_type"], asked["client_id"], asked.get("scope", "")) == ("code", CLIENT_ID, rules.scopes)
        assert asked.get("code_challenge_method") == (None if rules.pkce == "refused" else "S256")
        assert ("nonce" in asked) == bool(self.issuer(provider))
        assert (asked.get("response_mode") == "form_post") == (provider == "apple")
        assert (asked.get("owner") == "user") == (provider == "notion")
        code = secrets.token_urlsafe()
        self._codes[provider, code] = asked, person
        return {"code": code, "state": asked["state"], **({} if provider in RULES else {"iss": self.issuer(provider)})}

    def press_apples_button(self, person):
        """What an iOS app gets: an identity token, and a code for its own bundle id."""
        code = secrets.token_urlsafe()
        self._codes["apple", code] = {"nonce": None}, person
        token = self.id_token("apple", replace(person, claims={"aud": BUNDLE_ID}))
        return {"provider": "apple", "token": token, "authorization_code": code}

    def access_token(self, provider, person, client_id=CLIENT_ID):
        token = secrets.token_urlsafe()
        self._tokens[provider, token] = person, client_id
        return token

    def id_token(self, provider, person, nonce=None):
        now = int(time.time())
        usual = {"iss": self.issuer(provider), "aud": CLIENT_ID, "iat": now, "exp": now + 7200, "nonce": nonce}
        claims = {**usual, **shapes.id_claims(provider, person), **person.claims}
        present = {name: value for name, value in claims.items() if value is not None}
        return jwt.encode(present, self.key.private, "RS256", {"kid": self.key.id})

    async def handle(self, request):
        provider, _, path = request.path[1:].partition("/")
        aliases = {".well-known/openid-configuration": "discovery", "oauth/token": "token", "api/v4/user": "userinfo"}
        endpoint = aliases.get(path, path)
        self.requests[provider, endpoint] += 1
        await asyncio.sleep(self.delays.get(provider, 0))
        if (provider, endpoint) in self.faults:
            return self.faults.pop((provider, endpoint))
        if provider == "github" and "User-Agent" not in request.headers:
            return web.Response(status=403)
        return await getattr(self, f"_{endpoint}")(provider, request)

    async def _discovery(self, provider, _request):
        base = self.issuer(provider)
        return web.json_response(
            {
                "issuer": base,
                "authorization_endpoint": f"{base}/authorize?realm=staff",
                "token_endpoint": f"{base}/token",
                "userinfo_endpoint": f"{base}/userinfo",
                "jwks_uri": f"{base}/jwks",
                "authorization_response_iss_parameter_supported": True,
            }
        )

    async def _jwks(self, _provider, _request):
        return web.json_response({"keys": [self.key.public_jwk()]})

    async def _token(self, provider, request):
        form, rules = await request.post(), RULES.get(provider, OWN_RULES)
        verifier = form.get("code_verifier")
        if not self._is_our_client(provider, request, form, rules) or (verifier and rules.pkce == "refused"):
            return _refuse(provider, "invalid_client", 401)
        asked, person = self._codes.pop((provider, form.get("code")), ({}, None))
        digest = verifier and base64.urlsafe_b64encode(hashlib.sha256(verifier.encode()).digest()).rstrip(b"=").decode()
        wanted = ("authorization_code", asked.get("redirect_uri"), asked.get("code_challenge"))
        if person is None or (form.get("grant_type"), form.get("redirect_uri"), digest) != wanted:
            return _refuse(provider, "invalid_grant")
        reply = {"access_token": self.access_token(provider, person), "token_type": "bearer"}
        if provider == "github" and request.headers.get("Accept") != "application/json":
            return web.Response(text=urlencode(reply))
        if provider == "apple":
            reply["refresh_token"] = secrets.token_urlsafe()
            self.apple_tokens[reply["refresh_token"]] = person.id, form["client_id"]
        if provider == "notion":
            reply |= {"bot_id": "a-bot", "owner": {"type": "user", "user": shapes.profile(provider, person)}}
        if self.issuer(provider):
            reply["id_token"] = self.id_token(provider, person, asked["nonce"])
        return web.json_response({**reply, "scope": rules.scopes.split() if provider == "twitch" else rules.scopes})

    async def _revoke(self, provider, request):
        form = await request.post()
        is_theirs = self.apple_tokens.get(form["token"], (None, None))[1] == form["client_id"]
        if not (is_theirs and self._is_our_client(provider, request, form, RULES[provider])):
            return _refuse(provider, "invalid_client")
        del self.apple_tokens[form["token"]]
        return web.Response()

    def _is_our_client(self, provider, request, form, rules):
        if "Authorization" in request.headers:
            is_basic = request.headers["Authorization"] == _BASIC and "client_secret" not in form
            return is_basic and "basic" in rules.client_auth
        if "body" not in rules.client_auth or form.get("client_id") not in (CLIENT_ID, BUNDLE_ID):
            return False
        if provider != "apple":
            return form.get("client_secret") == SECRET
        expected = {"audience": "https://appleid.apple.com", "issuer": "TEAM", "subject": form["client_id"]}
        secret = jwt.decode_complete(form["client_secret"], self.apple_key.public_key(), ["ES256"], **expected)
        return secret["header"]["kid"] == "KEY" and secret["payload"]["exp"] - secret["payload"]["iat"] <= 15_777_000

    def _holder(self, provider, request, scheme="Bearer"):
        token = request.headers.get("Authorization", "").removeprefix(f"{scheme} ")
        return token, self._tokens.get((provider, token), (None,))[0]

    async def _userinfo(self, provider, request):
        token, person = self._holder(provider, request)
        proof = hmac.digest(SECRET.encode(), token.encode(), "sha256").hex()
        is_complete = {
            "facebook": request.query.get("appsecret_proof") == proof and "email" in request.query.get("fields", ""),
            "twitch": request.headers.get("Client-Id") == CLIENT_ID,
            "twitter": "confirmed_email" in request.query.get("user.fields", ""),
        }.get(provider, True)
        if person is None or not is_complete:
            return _refuse(provider, "invalid_token", 401)
        return web.json_response(shapes.profile(provider, person))

    async def _emails(self, provider, request):
        return web.json_response(shapes.emails(provider, self._holder(provider, request)[1]))

    async def _token_info(self, provider, request):
        token, _ = self._holder(provider, request, "OAuth" if provider == "twitch" else "Bearer")
        if provider == "google":
            token = request.query["access_token"]
        elif provider == "facebook":
            token = request.query["access_token"] == f"{CLIENT_ID}|{SECRET}" and request.query["input_token"]
        elif provider == "github":
            token = request.headers["Authorization"] == _BASIC and (await request.json())["access_token"]
        elif provider == "linkedin":
            form = await request.post()
            token = (form["client_id"], form["client_secret"]) == (CLIENT_ID, SECRET) and form["token"]
        person, client_id = self._tokens.get((provider, token), (None, None))
        if person is None or (provider == "github" and client_id != CLIENT_ID):
            return _refuse(provider, "invalid_token", 404 if provider == "github" else 401)
        return web.json_response(shapes.token_info(provider, person, client_id))
