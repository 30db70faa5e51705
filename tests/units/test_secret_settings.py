"""What follows from marking a setting as secret, shown on settings that a later release might add."""

from typing import Annotated, Any

import msgspec
import pytest
from msgspec import Struct, defstruct

from gatelatch_contracts.secret_settings import NOT_SECRET, readers_by_setting, secret, with_secrets_masked
from gatelatch_contracts.settings import Settings
from gatelatch_control.console.inputs import inputs_of
from gatelatch_control.projects.settings import part_for


class Hook(Struct, frozen=True):
    url: str
    signature: Annotated[str, secret("identity", "challenges")]


class Later(Settings, frozen=True, kw_only=True):
    captcha_secret: Annotated[str, secret("gateway")] | None = None
    captcha_site_key: Annotated[str, NOT_SECRET] | None = None
    peppers: tuple[Annotated[str, secret("identity")], ...] = ()
    hooks: dict[str, Hook] = {}


def shown(settings):
    return with_secrets_masked(msgspec.to_builtins(settings), Later, "***")


def test_a_marked_setting_is_masked_at_any_depth_whatever_its_name():
    hooks = {"sign_up": Hook("https://example.com", "hush")}
    masked = shown(Later(captcha_secret="hush", captcha_site_key="public", peppers=("hush",), hooks=hooks))

    assert "hush" not in str(masked)
    assert (masked["captcha_secret"], masked["captcha_site_key"], masked["peppers"]) == ("***", "public", ["***"])
    assert masked["hooks"] == {"sign_up": {"url": "https://example.com", "signature": "***"}}
    assert shown(Later())["captcha_secret"] is None


def test_a_setting_that_holds_a_secret_goes_only_to_its_readers():
    readers = readers_by_setting(Later)

    assert (readers["captcha_secret"], readers["hooks"]) == ({"gateway"}, {"identity", "challenges"})
    assert "captcha_site_key" not in readers


def test_the_console_has_no_input_that_would_show_a_secret():
    inputs = inputs_of(Later)

    assert (inputs["captcha_secret"].kind, inputs["captcha_site_key"].kind) == ("secret", "text")
    assert not {"peppers", "hooks"} & inputs.keys()


@pytest.mark.parametrize("name", ["captcha_secret", "smtp_password", "api_keys", "token", "private_key_pem", "apikey"])
@pytest.mark.parametrize("kind", [str | None, tuple[str, ...], dict[str, Any]], ids=["text", "list", "dict"])
def test_text_that_is_named_like_a_secret_must_say_whether_it_is_one(name, kind):
    inner = defstruct("Inner", [(name, kind)], rename="camel")

    for settings in (inner, defstruct("Outer", [("nested", list[inner])])):
        with pytest.raises(TypeError, match=f"{name}.* with secret"):
            readers_by_setting(settings)


def test_a_mark_holds_in_every_shape_of_struct():
    marked = Annotated[str, secret("identity")]
    renamed = defstruct("Renamed", [("shared_value", marked)], rename="camel")
    array = defstruct("Array", [("value", marked)], array_like=True)
    shapes = defstruct("Shapes", [("a", Annotated[renamed, NOT_SECRET]), ("b", array), ("c", dict[marked, int])])
    values = msgspec.to_builtins(shapes(renamed("hush"), array("hush"), {"hush": 1}))

    assert "hush" not in str(with_secrets_masked(values, shapes, "***"))
    assert inputs_of(renamed)["shared_value"].kind == "secret"


def test_a_misspelt_reader_is_refused():
    with pytest.raises(TypeError, match="no service `identiy`"):
        secret("identiy")


def test_one_setting_cannot_hold_secrets_for_different_services():
    both = defstruct("Both", [("a", Annotated[str, secret("identity")]), ("b", Annotated[str, secret("notifier")])])

    with pytest.raises(TypeError, match="same services"):
        readers_by_setting(defstruct("Outer", [("both", both)]))


def test_each_service_gets_its_own_secrets_and_no_others():
    given = {
        "jwt_secret": "identity-0123456789abcdefghijklmnop",
        "oauth": {"github": {"client_secret": "identity-github"}},
        "email_providers": [{"url": "smtps://example.com", "username": "u", "password": "notifier-smtp"}],
        "sms_providers": [{"kind": "telnyx", "api_key": "notifier-sms", "sender": "Shop"}],
    }
    settings = msgspec.convert(given, Settings)

    for service in ("gateway", "identity", "challenges", "notifier"):
        sent = msgspec.json.encode(part_for(service, settings)).decode()
        for reader in ("identity", "notifier"):
            assert sent.count(f'"{reader}-') == (2 if service == reader else 0)
