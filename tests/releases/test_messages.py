"""A message whose type gains a field with a default is still read by a process that lacks the field."""

from uuid import uuid4

import msgspec
from msgspec import structs

from gatelatch_contracts.messages.control import GetProject, ProjectView
from gatelatch_contracts.oauth_settings import OAuthServerSettings, SocialConnection
from gatelatch_contracts.settings import Settings
from tests.releases.upgrade import NESTED_SETTINGS


def as_received(settings):
    view = ProjectView(uuid4(), "Shop", settings)
    sent = msgspec.json.encode(GetProject(view.id, "identity").reply_for_wire(view))
    return msgspec.json.decode(sent, type=ProjectView).settings


def test_settings_cross_the_broker_whole():
    for settings in (Settings(), msgspec.convert(NESTED_SETTINGS, Settings)):
        assert as_received(settings) == settings


def test_a_later_releases_nested_setting_is_not_sent_until_it_is_set():
    class LaterConnection(SocialConnection, frozen=True, kw_only=True):
        login_hint: str | None = None
        claims: dict[str, str] = {}

    class LaterServer(OAuthServerSettings, frozen=True, kw_only=True):
        device_code_duration: int = 600

    later = Settings(oauth={"github": LaterConnection(client_id="a")}, oauth_provider=LaterServer(enabled=False))

    assert as_received(later) == structs.replace(
        later, oauth={"github": SocialConnection(client_id="a")}, oauth_provider=OAuthServerSettings(enabled=False)
    )
