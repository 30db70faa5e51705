"""The one list of what a user signs in with. Every rule that asks "what does this account have?" reads it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from uuid import UUID

from gatelatch_contracts.errors import LastIdentifier
from gatelatch_contracts.masking import mask_address
from gatelatch_contracts.oauth_settings import provider_label
from gatelatch_contracts.settings import Settings
from gatelatch_contracts.sign_in_methods import SignInMethod, is_enabled, is_provider_enabled
from gatelatch_contracts.values import is_phone
from gatelatch_identity.users.amr import Amr
from gatelatch_identity.users.model import User


class Kind(StrEnum):
    EMAIL = "email"
    PASSWORD = "password"
    PHONE = "phone"
    SOCIAL = "social"
    PASSKEY = "passkey"
    FACTOR = "factor"
    BACKUP_CODES = "backup_codes"


SECOND_STEPS = (Kind.FACTOR, Kind.BACKUP_CODES)

_METHODS = {
    Kind.EMAIL: (SignInMethod.MAGIC_LINK, SignInMethod.EMAIL_CODE),
    Kind.PASSWORD: (SignInMethod.PASSWORD,),
    Kind.PHONE: (SignInMethod.SMS_CODE,),
    Kind.PASSKEY: (SignInMethod.PASSKEY,),
}
_NAMES = {
    Amr.EMAIL_CODE: "an email address",
    Amr.PASSWORD: "a password",
    Amr.SMS_CODE: "a phone number",
    Amr.PASSKEY: "a passkey",
    Amr.TOTP: "an authenticator app",
    Amr.EMAIL_FACTOR: "a second step by email",
    Amr.SMS_FACTOR: "a second step by text message",
    Amr.BACKUP_CODE: "a recovery list",
}


@dataclass(frozen=True)
class Credential:
    """One that is replaced, such as a password, keeps its `id` and is no longer equal."""

    kind: Kind
    # Unique among the user's.
    id: str
    # What a session that was opened with it has in `amr`.
    amr: Amr
    since: datetime = field(compare=False)
    address: str | None = None
    version: object = field(default=None, repr=False)
    # A social account's provider, or the name that the user gave a passkey.
    name: str = field(default="", compare=False)
    is_proven: bool = field(default=True, compare=False)

    def describe(self, settings: Settings, *, with_address: bool = True) -> str:
        """In words that hold no text of the user's, so that they are safe in a mail."""
        words = _NAMES.get(self.amr) or f"an account with {provider_label(settings.oauth, self.name)}"
        if self.address and with_address:
            return f"{words} ({mask_address(self.address)})"
        return words


def kind_of_address(address: str) -> Kind:
    """Its value is also the user's column that holds the address."""
    return Kind.PHONE if is_phone(address) else Kind.EMAIL


def social_credential_id(provider: str, subject: str) -> str:
    return f"social:{provider}:{subject}"


def passkey_credential_id(stored_id: UUID) -> str:
    return f"passkey:{stored_id}"


def credentials_of(user: User) -> list[Credential]:
    made, found = user.created_at, []
    if user.email:
        since = user.email_since or made
        found.append(Credential(Kind.EMAIL, "email", Amr.EMAIL_CODE, since, user.email, is_proven=user.email_verified))
    if user.password_hash:
        since = user.password_since or made
        found.append(Credential(Kind.PASSWORD, "password", Amr.PASSWORD, since, version=user.password_hash))
    if user.phone:
        found.append(Credential(Kind.PHONE, "phone", Amr.SMS_CODE, user.phone_since or made, user.phone))
    for provider, subject, email, since in user.identities:
        found.append(
            Credential(Kind.SOCIAL, social_credential_id(provider, subject), Amr.OAUTH, since, email, name=provider)
        )
    for stored_id, name, since in user.passkeys:
        found.append(Credential(Kind.PASSKEY, passkey_credential_id(stored_id), Amr.PASSKEY, since, name=name))
    for kind, address, since in user.enrolled:
        found.append(Credential(Kind.FACTOR, f"factor:{kind}", Amr(kind), since, address))
    if user.backup_codes_since:
        since = user.backup_codes_since
        found.append(Credential(Kind.BACKUP_CODES, "backup_codes", Amr.BACKUP_CODE, since, version=since))
    return found


def of_kind(user: User, *kinds: Kind) -> list[Credential]:
    return [one for one in credentials_of(user) if one.kind in kinds]


def ways_in(user: User) -> list[Credential]:
    """Those that begin a sign-in. A password is no use without an address, nor is an address that is only claimed."""
    return [
        one
        for one in credentials_of(user)
        if one.is_proven and one.kind not in SECOND_STEPS and (user.email or one.kind is not Kind.PASSWORD)
    ]


def has_way_besides_password(user: User) -> bool:
    return any(one.kind is not Kind.PASSWORD for one in ways_in(user))


def difference(before: User, after: User) -> tuple[list[Credential], list[Credential]]:
    """What was added, and what was removed."""
    had, has = credentials_of(before), credentials_of(after)
    return [one for one in has if one not in had], [one for one in had if one not in has]


def described(settings: Settings, credentials: Iterable[Credential], *, with_address: bool = True) -> str:
    return ", ".join(one.describe(settings, with_address=with_address) for one in credentials)


def is_established(user: User) -> bool:
    """Whether the account is someone's by more than its address, so that proving the address does not give it."""
    return not user.email_assigned and (user.email_added_later or bool(of_kind(user, Kind.PHONE, Kind.SOCIAL)))


def check_can_still_sign_in(settings: Settings, user: User) -> None:
    if not any(_is_offered(settings, one) for one in ways_in(user)):
        raise LastIdentifier


def _is_offered(settings: Settings, credential: Credential) -> bool:
    if credential.kind is Kind.SOCIAL:
        return is_provider_enabled(settings, credential.name)
    return any(is_enabled(settings, method) for method in _METHODS[credential.kind])
