"""A project's settings for signing in through others."""

from msgspec import Struct

from gatelatch_contracts.values import is_web_url


class OAuthProvider(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    jwks_url: str | None = None

    def __post_init__(self) -> None:
        for name in self.__struct_fields__:
            if name.endswith("_url") and (url := getattr(self, name)) is not None and not is_web_url(url):
                raise ValueError(f"`{name}` must be an http or https URL")
