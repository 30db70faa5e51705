"""An OAuth client's ID token has the project's issuer and signature, and the user's id as its subject."""

import asyncio

import jwt
import pytest

from gatelatch_tokens import TokenError, Verifier
from tests.back_end.manual import run_example
from tests.support.oauth import OAuthClient

pytestmark = pytest.mark.parametrize("instance", ["standalone"], indirect=True)


@pytest.fixture
async def tokens(app):
    """A user's own access token, and the ID token that a third party got for that user."""
    access_token = (await app.sign_up())["session_token"]
    third_party = await OAuthClient.register(app)
    yield access_token, (await third_party.tokens(access_token))["id_token"]
    await app.admin.delete(f"/oauth-clients/{third_party.id}")


async def test_the_verifier_refuses_a_third_partys_id_token(app, tokens):
    verifier, (access_token, id_token) = Verifier(app.hosted.base_url), tokens

    assert await verifier.verify(access_token)
    with pytest.raises(TokenError, match="not for access"):
        await verifier.verify(id_token)


async def test_the_manuals_pyjwt_recipe_refuses_a_third_partys_id_token(app, tokens):
    verify, (access_token, id_token) = run_example("Other stacks", issuer=app.hosted.base_url)["verify"], tokens

    assert (await asyncio.to_thread(verify, access_token))["token_use"] == "access"
    with pytest.raises(jwt.InvalidTokenError, match="not an access token"):
        await asyncio.to_thread(verify, id_token)
