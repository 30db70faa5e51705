import pytest
from click.testing import CliRunner

from gatelatch_cli.main import main

standalone_only = pytest.mark.parametrize("instance", ["standalone"], indirect=True)


@standalone_only
@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"oauth": {"gogle": {"enabled": True}}}, "Did you mean `google`?"),
        ({"oauth": {"GitHub": {"client_id": "a"}}}, "Did you mean `github`?"),
        ({"oauth": {"okta": {"client_id": "a"}}}, "needs its `issuer`"),
        ({"oauth": {"github": {"enabled": True, "client_id": "a"}}}, "needs `client_secret`"),
        ({"oauth": {"apple": {"enabled": True, "client_id": "a", "key_id": "k"}}}, "`team_id` and `private_key`"),
        ({"oauth": {"apple": {"private_key": "AuthKey.p8"}}}, "the text of Apple's .p8 file"),
        ({"oauth": {"github": {"client_secret": "hush\n"}}}, "client_secret"),
        ({"oauth": {"github": {"tenant_id": "common"}}}, "only for microsoft"),
        ({"oauth": {"spotify": {"trust_email_verified": True}}}, "only for a provider of your own"),
        ({"oauth": {"email_otp": {"issuer": "https://id.example.com"}}}, "needs another name"),
        ({"oauth": {"my idp": {"issuer": "https://id.example.com"}}}, "needs another name"),
        ({"oauth": {"okta": {"issuer": "https://id.example.com/.well-known/openid-configuration"}}}, "issuer itself"),
        ({"allowed_origins": ["com.example.my_app://cb/"]}, "allowed_origins"),
    ],
)
async def test_a_provider_that_could_not_work_is_refused_when_it_is_set(other_app, settings, message):
    reply = await other_app.admin.patch("", {"settings": settings})

    assert reply.error == (400, "INVALID_INPUT")
    assert message in reply.json["error"]["message"]
    assert "hush" not in reply.text


@standalone_only
async def test_a_providers_secrets_are_never_shown(social_app):
    oauth = (await social_app.admin.get("")).data["settings"]["oauth"]

    assert oauth["apple"]["private_key"] == oauth["github"]["client_secret"] == "********"


def test_an_ayb_toml_brings_its_oidc_providers_and_extras(tmp_path, providers):
    (tmp_path / "ayb.toml").write_text(f'''
        [auth.oidc.okta]
        enabled = true
        issuer_url = "https://id.example.com"
        client_id = "a"
        display_name = "Okta"
        [auth.oauth.microsoft]
        tenant_id = "consumers"
        [auth.oauth.apple]
        team_id = "TEAM"
        private_key = """{providers.settings("apple")["private_key"]}"""
    ''')
    arguments = ["project", "apply", "--dry-run", str(tmp_path / "ayb.toml")]

    result = CliRunner().invoke(main, arguments, env={"AYB_AUTH_OIDC_OKTA_CLIENT_SECRET": "hush"})

    assert set(result.stdout.splitlines()) >= {
        'oauth.okta.issuer = "https://id.example.com"',
        "oauth.okta.client_secret = (secret)",
        'oauth.microsoft.tenant_id = "consumers"',
        'oauth.apple.team_id = "TEAM"',
        "oauth.apple.private_key = (secret)",
    }
