from typing import Any

import msgspec

from gatelatch_contracts.errors import InvalidPasskey
from gatelatch_identity.passkeys.ceremony import (
    SECONDS,
    new_challenge,
    refusing_bad_credential,
    relying_party,
    spend_challenge,
)
from gatelatch_identity.passkeys.options import PasskeyRequestOptions
from gatelatch_identity.projects.audit import record_failure
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.issuing import issue_session_for
from gatelatch_identity.sessions.model import SignedIn
from gatelatch_identity.sessions.pending import PendingSignIn
from gatelatch_identity.users.amr import Amr
from gatelatch_identity.users.credentials import passkey_credential_id
from gatelatch_identity.users.records import USER_COLUMNS, User


async def sign_in_options(ctx: Context) -> PasskeyRequestOptions:
    """They name no credential, so they tell nothing about any user, and work for autofill."""
    from webauthn import generate_authentication_options, options_to_json

    challenge = await new_challenge(ctx, None)
    options = generate_authentication_options(rp_id=relying_party(ctx).id, challenge=challenge, timeout=SECONDS * 1000)
    return msgspec.json.decode(options_to_json(options), type=PasskeyRequestOptions)


async def sign_in_with_passkey(ctx: Context, credential: dict[str, Any]) -> SignedIn:
    try:
        pending, is_user_verified = await _holder(ctx, credential)
    except InvalidPasskey as refusal:
        await record_failure(ctx, Amr.PASSKEY, refusal)
        raise
    return await issue_session_for(ctx, pending, is_multi_factor=is_user_verified)


async def _holder(ctx: Context, credential: dict[str, Any]) -> tuple[PendingSignIn, bool]:
    from webauthn import verify_authentication_response
    from webauthn.helpers import parse_authentication_credential_json

    with refusing_bad_credential():
        parsed = parse_authentication_credential_json(credential)
    challenge, origin = await spend_challenge(ctx, parsed.response.client_data_json, None)
    row = await ctx.db.row(
        f"""SELECT p.id, public_key, sign_count, {USER_COLUMNS} FROM passkeys p JOIN users ON users.id = p.user_id
            WHERE credential_id = $1""",
        parsed.raw_id,
    )
    if row is None:
        raise InvalidPasskey("This passkey is not registered here. It may have been removed.")
    user = User(*row[3:])
    with refusing_bad_credential():
        proof = verify_authentication_response(
            credential=parsed,
            expected_challenge=challenge,
            expected_rp_id=relying_party(ctx).id,
            expected_origin=origin,
            credential_public_key=row["public_key"],
            credential_current_sign_count=row["sign_count"],
        )
    # A counter that has not moved on means a cloned key. Passkeys that sync keep it at 0.
    if parsed.response.user_handle not in (None, user.id.bytes) or not await ctx.db.execute(
        """UPDATE passkeys SET sign_count = $2, backed_up = $3, last_used_at = now()
           WHERE credential_id = $1 AND (sign_count < $2 OR sign_count = 0)""",
        parsed.raw_id,
        proof.new_sign_count,
        proof.credential_backed_up,
    ):
        raise InvalidPasskey
    return PendingSignIn(user, Amr.PASSKEY, credential=passkey_credential_id(row[0])), proof.user_verified
