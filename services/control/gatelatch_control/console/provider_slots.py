"""One provider's place in the settings: its inputs, and the patches that save or remove it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, get_args

import msgspec
from msgspec import Struct

from gatelatch_contracts.errors import InvalidInput, NotFound
from gatelatch_contracts.oauth_settings import PROVIDER_NAMES, SocialConnection
from gatelatch_contracts.provider_settings import SmsProvider, Smtp
from gatelatch_contracts.settings import Settings
from gatelatch_contracts.values import required
from gatelatch_control.console.inputs import Input, changes, inputs_of

# No provider can have this name, since a name begins with a letter.
NEW_OIDC = "_oidc"
KINDS: dict[str, dict[str, type[Struct]]] = {
    "email": {"smtp": Smtp},
    "sms": {kind.__struct_config__.tag: kind for kind in get_args(SmsProvider)},
}
_SOCIAL_INPUTS = ("enabled", "client_id", "client_secret", "scopes")
_OIDC_INPUTS = ("issuer", "display_name", "trust_email_verified")
_MORE_INPUTS = {
    **dict.fromkeys(PROVIDER_NAMES, ()),
    "apple": ("team_id", "key_id", "private_key"),
    "microsoft": ("tenant_id",),
    "gitlab": ("gitlab_base_url",),
}


@dataclass(frozen=True)
class ChainSlot:
    """A place in the list of mail or SMS providers, which are tried in order."""

    setting: str
    chain: tuple[Struct, ...]
    place: int
    kind: str
    inputs: list[Input]

    @property
    def stored(self) -> Struct | None:
        return self.chain[self.place] if self.place < len(self.chain) else None

    def saved(self, fields: Mapping[str, str]) -> dict[str, Any]:
        values = {one.name: one.read(fields, getattr(self.stored, one.name, None)) for one in self.inputs}
        return self._with({"kind": self.kind, **{name: value for name, value in values.items() if value is not None}})

    def removed(self) -> dict[str, Any]:
        return self._with()

    def _with(self, *entries: dict[str, object]) -> dict[str, Any]:
        chain = list(msgspec.to_builtins(self.chain))
        chain[self.place : self.place + 1] = entries
        return {self.setting: chain}


@dataclass(frozen=True)
class SocialSlot:
    kind: str
    all_stored: Mapping[str, SocialConnection]

    @property
    def stored(self) -> SocialConnection | None:
        return self.all_stored.get(self.kind)

    @property
    def inputs(self) -> list[Input]:
        return [
            inputs_of(SocialConnection)[name] for name in _SOCIAL_INPUTS + _MORE_INPUTS.get(self.kind, _OIDC_INPUTS)
        ]

    def saved(self, fields: Mapping[str, str]) -> dict[str, Any]:
        name = self.kind
        if name == NEW_OIDC and (name := required(fields.get("name", ""), "name")) in self.all_stored:
            raise InvalidInput("The project already has a provider of this name.", field="name")
        return {"oauth": {name: changes(self.inputs, fields, self.stored)}}

    def removed(self) -> dict[str, Any]:
        return {"oauth": {self.kind: None}}


def find_slot(settings: Settings, family: str, entry: str) -> ChainSlot | SocialSlot:
    """In a chain, `entry` is a kind for a new provider, and `<kind>-<place>` for a stored one."""
    if family == "social" and entry in (*PROVIDER_NAMES, *settings.oauth, NEW_OIDC):
        return SocialSlot(entry, settings.oauth)
    kind = entry.partition("-")[0]
    if struct := KINDS.get(family, {}).get(kind):
        setting = f"{family}_providers"
        chain = getattr(settings, setting)
        places = {kind: len(chain)} | {f"{one.kind}-{place + 1}": place for place, one in enumerate(chain)}
        if entry in places:
            inputs = sorted(inputs_of(struct).values(), key=lambda one: one.name == "base_url")
            return ChainSlot(setting, chain, places[entry], kind, inputs)
    raise NotFound("The project has no such provider.")
