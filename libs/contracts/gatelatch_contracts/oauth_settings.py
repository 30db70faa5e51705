"""A project's settings for signing in through others."""

from typing import Annotated

from msgspec import Meta, Struct

from gatelatch_contracts.limits import DAY, HOUR, MINUTE
from gatelatch_contracts.values import is_web_url


class OAuthProvider(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    enabled: bool = False
    client_id: str | None = None
    client_secret: str | None = None
    jwks_url: str | None = None

    def __post_init__(self) -> None:
        for name in self.__struct_fields__:
            if name.endswith("_url") and (url := getattr(self, name)) is not None and not is_web_url(url):
                raise ValueError(f"`{name}` must be an http or https URL")


class ProviderMode(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    enabled: bool = True
    access_token_duration: Annotated[int, Meta(ge=1, le=30 * DAY)] = HOUR
    refresh_token_duration: Annotated[int, Meta(ge=1, le=3650 * DAY)] = 30 * DAY
    auth_code_duration: Annotated[int, Meta(ge=1, le=10 * MINUTE)] = 10 * MINUTE
