"""The forms that tokens.py reads, for the reference. It reads them field by field, to word errors as the RFCs do."""

from msgspec import UNSET, Struct, UnsetType

from gatelatch_contracts.messages.oauth_clients import GrantType
from gatelatch_runtime.http.description.marks import Case


class _ClientForm(Struct, kw_only=True):
    """A form from an OAuth client.

    Attributes:
        client_id: Needed unless it is in HTTP Basic.
        client_secret: For a client that has a secret, and does not send it in HTTP Basic.
    """

    client_id: str | UnsetType = UNSET
    client_secret: str | UnsetType = UNSET


class GrantForm(_ClientForm, kw_only=True):
    """A grant to exchange for tokens.

    Attributes:
        redirect_uri: The one that the authorization request had.
        code_verifier: The PKCE verifier of that request's `code_challenge`.
        scope: Scopes separated by spaces, to ask for fewer than the refresh token or the client has.
    """

    cases = (
        Case("code", "redirect_uri", "code_verifier", grant_type="authorization_code"),
        Case("refresh_token", grant_type="refresh_token"),
        Case(grant_type="client_credentials"),
    )

    grant_type: GrantType
    code: str | UnsetType = UNSET
    redirect_uri: str | UnsetType = UNSET
    code_verifier: str | UnsetType = UNSET
    refresh_token: str | UnsetType = UNSET
    scope: str | UnsetType = UNSET


class TokenForm(_ClientForm, kw_only=True):
    """A token to revoke or to look up.

    Attributes:
        token: An access token or a refresh token.
        token_type_hint: Allowed, and not needed.
    """

    token: str
    token_type_hint: str | UnsetType = UNSET
