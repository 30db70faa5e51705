import asyncio
import secrets

import jwt
import requests
from authlib.integrations.requests_client import OAuth2Session
from authlib.oidc.core import CodeIDToken
from authlib.oidc.discovery import OpenIDProviderMetadata

from tests.support.oauth import CALLBACK, OAuthClient, approve, query_of


async def test_authlib_needs_only_the_discovery_document(app, monkeypatch):
    monkeypatch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")
    user, nonce, verifier = await app.sign_in_by_code(), secrets.token_hex(8), secrets.token_urlsafe(40)
    client = await OAuthClient.register(app, grant_types=["authorization_code", "client_credentials"])
    provider = OpenIDProviderMetadata((await app.hosted.get("/.well-known/openid-configuration")).json)
    provider.validate()

    def session(**options):
        made = OAuth2Session(client.id, client.secret, **options)
        made.trust_env = False
        return made

    authlib = session(scope="openid profile email", redirect_uri=CALLBACK, code_challenge_method="S256")
    url, state = authlib.create_authorization_url(provider.authorization_endpoint, code_verifier=verifier, nonce=nonce)
    assert (await app.hosted.get(url, token=user["session_token"])).json["requires_consent"] is True
    returned_to = await approve(app, user["session_token"], query_of(url))

    def as_the_client():
        endpoint = provider.token_endpoint
        first = authlib.fetch_token(endpoint, authorization_response=returned_to, state=state, code_verifier=verifier)
        keys = jwt.PyJWKSet.from_dict(authlib.get(provider.jwks_uri).json())
        header = jwt.get_unverified_header(first["id_token"])
        claims = jwt.decode(first["id_token"], keys[header["kid"]], ["RS256"], audience=client.id)
        CodeIDToken(
            claims, header, {"iss": {"value": provider.issuer}}, {"nonce": nonce, "client_id": client.id}
        ).validate()
        assert (claims["sub"], claims["email"]) == (user["user"]["id"], user["user"]["email"])

        second = authlib.refresh_token(endpoint)
        assert second["refresh_token"] != first["refresh_token"]
        assert authlib.get(provider["userinfo_endpoint"]).json()["name"] == user["user"]["display_name"]
        assert authlib.revoke_token(provider["revocation_endpoint"], second["refresh_token"]).status_code == 200
        assert authlib.get(provider["userinfo_endpoint"]).status_code == requests.codes.unauthorized

        machine = session(scope="notes")
        own = machine.fetch_token(endpoint, grant_type="client_credentials")
        about = machine.introspect_token(provider["introspection_endpoint"], own["access_token"]).json()
        assert (about["active"], about["scope"], "sub" in about, "refresh_token" in own) == (
            True,
            "notes",
            False,
            False,
        )

    await asyncio.to_thread(as_the_client)
