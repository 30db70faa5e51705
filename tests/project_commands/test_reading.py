"""What `project apply --dry-run` makes of a file. It needs no server."""

import os
from pathlib import Path

import pytest
from click.testing import CliRunner

from gatelatch_cli.main import main

SAMPLE = (Path(__file__).parent / "ayb.toml").read_text("utf-8")


@pytest.fixture
def dry_run(tmp_path):
    def run(content, **variables):
        (tmp_path / "ayb.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
        env = dict.fromkeys(name for name in os.environ if name.startswith("AYB_"))
        env |= {f"AYB_AUTH_{name}": value for name, value in variables.items()}
        arguments = ["project", "apply", "--dry-run", str(tmp_path / "ayb.toml")]
        result = CliRunner().invoke(main, arguments, env=env, catch_exceptions=False)
        assert "hush" not in result.output
        return result

    return run


def test_what_has_no_setting_is_reported_and_skipped(dry_run):
    result = dry_run(SAMPLE)

    assert result.exit_code == 0
    assert [line.split()[1].strip("`:") for line in result.stderr.splitlines()] == [
        *("[server]", "[rate_limit]", "auth.encryption_key"),
        *("auth.oauth.github.store_provider_tokens", "auth.hooks", "plivo_auth_token"),
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_files_saved_on_windows_give_the_same_settings(dry_run, encoding):
    result = dry_run(SAMPLE.replace("\n", "\r\n").encode(encoding))

    assert result.stdout == dry_run(SAMPLE).stdout
    assert 'mail_from = "Café <hello@example.com>"' in result.stdout
    assert ("Windows-1252" in result.stderr) == (encoding == "cp1252")


def test_variables_override_the_file_and_a_mistyped_one_is_reported(dry_run):
    result = dry_run(
        SAMPLE,
        TOTP_ENABLED="0",
        TOKEN_DURATION="",
        MAGIC_LINK_DURATION="90\r",
        REQUESTS_PER_MINUTE="77",
        SMS_ALLOWED_COUNTRIES="DE, FR",
        TWILIO_SID="AC456",
        OAUTH_GOOGLE_CLIENT_ID="123",
        OAUTH_GOOGLE_CLIENT_SECRET="hush-google",
        OAUTH_PROVIDER_ENABLED="false",
        JWT_SECRT="hush",
    )

    assert set(result.stdout.splitlines()) >= {
        "totp_enabled = false",
        "token_duration = 1200",
        "magic_link_duration = 90",
        "requests_per_minute = 77",
        'sms_allowed_countries = ["DE", "FR"]',
        'sms_providers[0].account_sid = "AC456"',
        'oauth.google.client_id = "123"',
        "oauth.google.client_secret = (secret)",
        "oauth_provider.enabled = false",
    }
    assert "AYB_AUTH_JWT_SECRT: there is no such variable. Did you mean `AYB_AUTH_JWT_SECRET`?" in result.stderr


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('[auth]\njwt_secert = "hush"', "Did you mean `jwt_secret`?"),
        ('[auth.oauth.google]\nclientSecret = "hush"', "Did you mean `client_secret`?"),
        ("[auth.oauth.gogle]\nenabled = true", "Did you mean `google`?"),
        ('[[auth.sms_providers]]\nkind = "twilio"\nauth_tokn = "hush"', "Did you mean `auth_token`?"),
        ("[auth.rate_limits]\npasword = []", "Did you mean `password`?"),
        ("[atuh]\nenabled = true", "Did you mean `auth`?"),
        ('jwt_secret = "hush"\n[auth]\nenabled = true', "belongs under [auth]"),
        ("[[auth]]", "must be one section"),
        ("[server]\nport = 1", "no settings under [auth]"),
        ('[auth]\njwt_secret = "hush"', "length >= 32 - at `auth.jwt_secret`"),
        ('[auth]\njwt_secret = "your-secret-key-hush-and-long-enough-too"', "is a sample"),
        ("[auth]\njwt_secret = hush", "line 2"),
        ("[auth]\ntoken_duration = 2026-01-01", "`auth.token_duration`"),
        ('[auth]\nrate_limit = "300"', "`auth.rate_limit` must be a whole number"),
        ("[auth]\noauth = 3", "`auth.oauth`"),
        ('[auth]\nrate_limit_auth = "often"', "10/min"),
        ('[auth]\nsms_provider = "telnyx"\ntelnyx_api_key = "hush"', "also needs `telnyx_from`"),
        ('[auth]\nsms_provider = "telnyx"\ntelnyx_api_key = "hush "\ntelnyx_from = "A"', "`auth.telnyx_api_key`"),
        ('[auth]\ntier = "pro"', "Only an operator"),
        ("# café\n# ".encode() + b"\xe9", "line 2 is in no known encoding"),
        ("# Привет".encode("cp1251"), "line 1 is in no known encoding"),
        ("[auth]\nenabled\xa0= true", "no-break spaces"),
        (b"\x81\x8d", "Save it as UTF-8"),
    ],
)
def test_a_mistake_in_the_file_is_named(dry_run, content, message):
    result = dry_run(content)

    assert result.exit_code == 1
    assert message in result.output


def test_every_bad_variable_is_named(dry_run):
    result = dry_run(SAMPLE, ENABLED="maybe", TOKEN_DURATION="15m", OAUTH_RETURN_TO_ALLOWLIST="example.com/path")

    assert result.exit_code == 1
    for message in ("AYB_AUTH_ENABLED must be true", "AYB_AUTH_TOKEN_DURATION must be a whole", "example.com/path"):
        assert message in result.stderr
