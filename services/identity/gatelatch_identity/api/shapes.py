"""Bodies and replies that several APIs share."""

from datetime import datetime
from typing import Any

from msgspec import Struct

from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.credentials import credentials_of
from gatelatch_identity.users.records import User


class PasskeyAnswer(Struct):
    """What the device answered.

    Attributes:
        credential: The `PublicKeyCredential`, as its `toJSON()` gives it.
    """

    credential: dict[str, Any]


class NewPasskey(PasskeyAnswer):
    name: str | None = None


class PasskeyName(Struct):
    name: str


class Nonce(Struct):
    """A value to pass to the provider's sign-in."""

    nonce: str


class ResetRequest(Struct):
    email: str
    redirect_to: str | None = None


class WayIn(Struct):
    id: str
    description: str
    since: datetime


def ways_in_after_reset(ctx: Context, user: User) -> list[WayIn]:
    shown = credentials_of(user) if user.email_verified else []
    return [WayIn(one.id, one.describe(ctx.settings), one.since) for one in shown]
