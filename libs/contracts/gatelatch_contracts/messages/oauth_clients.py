"""Calls that manage the clients of a project's OAuth provider."""

from datetime import datetime
from typing import Annotated, Literal
from uuid import UUID

from msgspec import Meta, Struct

from gatelatch_contracts.messages import Call

GrantType = Literal["authorization_code", "refresh_token", "client_credentials"]
# RFC 6749, section 3.3.
Scope = Annotated[str, Meta(pattern=r"^[!#-\[\]-~]{1,100}\Z")]


class ClientRegistration(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    name: str
    redirect_uris: Annotated[tuple[str, ...], Meta(max_length=20)] = ()
    grant_types: Annotated[tuple[GrantType, ...], Meta(min_length=1, max_length=3)] = ("authorization_code",)
    scopes: Annotated[tuple[Scope, ...], Meta(max_length=100)] = ("openid", "profile", "email")
    # An app on the user's device cannot keep a secret, and gets none.
    public: bool = False


class OAuthClient(Struct, frozen=True):
    """An OAuth client, without its secret."""

    client_id: str
    name: str
    redirect_uris: list[str]
    grant_types: list[str]
    scopes: list[str]
    public: bool
    created_at: datetime


class NewOAuthClient(OAuthClient, frozen=True):
    """The new OAuth client, with its secret unless it is public."""

    client_secret: str | None


class RegisterOAuthClient(Call[NewOAuthClient], frozen=True):
    wire_name = "RegisterOAuthClient"
    service = "identity"
    project_id: UUID
    registration: ClientRegistration


class ListOAuthClients(Call[list[OAuthClient]], frozen=True):
    wire_name = "ListOAuthClients"
    service = "identity"
    project_id: UUID


class DeleteOAuthClient(Call[None], frozen=True):
    wire_name = "DeleteOAuthClient"
    service = "identity"
    timeout_seconds = 10.0
    project_id: UUID
    client_id: str
