import pytest

from gatelatch_tokens import TokenError, Verifier
from gatelatch_tokens.testing import FakeIssuer
from tests.support.app import claims_of

standalone = pytest.mark.parametrize("instance", ["standalone"], indirect=True)


def shape_of(token):
    """The claims, with only the type of those that differ between any two users."""
    alike = ("is_anonymous", "roles", "aal", "amr", "token_use")
    return {name: value if name in alike else type(value) for name, value in claims_of(token).items()}


@standalone
async def test_its_tokens_have_the_claims_of_real_ones(app):
    issuer = FakeIssuer()

    assert shape_of(issuer.token(guest=True)) == shape_of((await app.guest())["session_token"])
    assert shape_of(issuer.token()) == shape_of((await app.sign_up())["session_token"])


@standalone
async def test_its_tokens_pass_only_its_own_verifier_which_passes_no_others(app):
    issuer, real = FakeIssuer(), app.hosted.base_url

    for verifier, token in [
        (Verifier(real), issuer.token(iss=real)),
        (FakeIssuer().verifier, issuer.token()),
        (issuer.verifier, (await app.guest())["session_token"]),
    ]:
        with pytest.raises(TokenError):
            await verifier.verify(token)
    assert await issuer.verifier.verify(issuer.token())


async def test_a_test_chooses_the_claims():
    issuer = FakeIssuer()

    claims = await issuer.verifier.verify(issuer.token(email="ann@example.com", email_verified=False, roles=["editor"]))

    assert (claims.email, claims.email_verified, claims.roles) == ("ann@example.com", False, ("editor",))
    with pytest.raises(TypeError, match="list"):
        issuer.token(roles="editor")
