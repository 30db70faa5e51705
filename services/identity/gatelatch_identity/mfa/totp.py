"""RFC 6238 as authenticator apps expect it: SHA-1, six digits, 30 seconds."""

import hmac
import time
from urllib.parse import quote
from uuid import UUID

import pyotp
import segno

from gatelatch_contracts.errors import InvalidCode
from gatelatch_contracts.values import Code
from gatelatch_identity.mfa.factors import Factor
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.records import User
from gatelatch_runtime.database.queries import Queries

_STEP_SECONDS = 30


def new_secret() -> str:
    return pyotp.random_base32()


def seal_secret(ctx: Context, factor_id: UUID, secret: str) -> bytes:
    return ctx.process.keyring.seal(secret.encode(), f"totp {factor_id}")


def secret_of(ctx: Context, factor: Factor) -> str:
    assert factor.sealed_secret
    return ctx.process.keyring.unseal(factor.sealed_secret, f"totp {factor.id}").decode()


def qr_code_of(uri: str) -> segno.QRCode | None:
    """None with very long names. The key can still be typed."""
    try:
        return segno.make_qr(uri)
    except segno.DataOverflowError:
        return None


def enrolment_uri(ctx: Context, user: User, secret: str) -> str:
    # A colon parts the issuer from the account, even when it is escaped.
    issuer, account = (
        quote(name.replace(":", " "), safe="@")
        for name in (ctx.project.name, user.email or user.phone or user.display_name)
    )
    return f"otpauth://totp/{issuer}:{account}?secret={secret}&issuer={issuer}"


async def spend_totp_code(ctx: Context, db: Queries, factor: Factor, code: Code) -> None:
    generator, now = pyotp.HOTP(secret_of(ctx, factor)), int(time.time()) // _STEP_SECONDS
    steps = [
        step for step in (now - 1, now, now + 1) if hmac.compare_digest(generator.at(step).encode(), code.encode())
    ]
    # The guard refuses a step that was used, and any before it.
    sql = "UPDATE factors SET last_step = $2 WHERE id = $1 AND last_step < $2"
    if not (steps and await db.execute(sql, factor.id, max(steps))):
        raise InvalidCode
