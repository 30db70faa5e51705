from typing import Any

import msgspec

from gatelatch_contracts.errors import InvalidInput, InvalidPasskey
from gatelatch_contracts.portable import MAX_CREDENTIAL_ID_BYTES, MAX_PASSKEYS
from gatelatch_contracts.values import Name
from gatelatch_identity.lifecycle.changes import update_user
from gatelatch_identity.passkeys.ceremony import (
    SECONDS,
    new_challenge,
    refusing_bad_credential,
    relying_party,
    spend_challenge,
)
from gatelatch_identity.passkeys.listing import COLUMNS, Passkey
from gatelatch_identity.passkeys.options import PasskeyCreationOptions
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.assurance import check_recent, check_strength, lock_to_finish_change
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.users.amr import Amr
from gatelatch_identity.users.credentials import passkey_credential_id
from gatelatch_identity.users.quota import check_sign_up_is_open


def _check_may_add(ctx: Context, session: Session) -> None:
    check_strength(session)
    check_recent(ctx, session, always=True)
    if session.user.is_anonymous:
        check_sign_up_is_open(ctx, "address")


async def registration_options(ctx: Context, session: Session) -> PasskeyCreationOptions:
    from webauthn import generate_registration_options, options_to_json
    from webauthn.helpers import structs

    _check_may_add(ctx, session)
    user = session.user
    held = await ctx.db.rows("SELECT credential_id FROM passkeys WHERE user_id = $1", user.id)
    options = generate_registration_options(
        rp_id=relying_party(ctx).id,
        rp_name=ctx.project.name,
        user_id=user.id.bytes,
        user_name=user.email or user.phone or user.username or user.display_name,
        user_display_name=user.display_name,
        challenge=await new_challenge(ctx, session.id),
        timeout=SECONDS * 1000,
        authenticator_selection=structs.AuthenticatorSelectionCriteria(
            resident_key=structs.ResidentKeyRequirement.REQUIRED
        ),
        exclude_credentials=[structs.PublicKeyCredentialDescriptor(credential_id) for (credential_id,) in held],
    )
    return msgspec.json.decode(options_to_json(options), type=PasskeyCreationOptions)


async def register_passkey(ctx: Context, session: Session, credential: dict[str, Any], name: Name | None) -> Passkey:
    """A guest who adds one becomes a full user under the same id."""
    from webauthn import verify_registration_response
    from webauthn.helpers import parse_registration_credential_json

    with refusing_bad_credential():
        parsed = parse_registration_credential_json(credential)
    challenge, origin = await spend_challenge(ctx, parsed.response.client_data_json, session.id)
    with refusing_bad_credential():
        made = verify_registration_response(
            credential=parsed,
            expected_challenge=challenge,
            expected_rp_id=relying_party(ctx).id,
            expected_origin=origin,
        )
    if len(made.credential_id) > MAX_CREDENTIAL_ID_BYTES:
        raise InvalidPasskey
    async with ctx.db.transaction() as tx:
        await tx.lock(f"passkey {made.credential_id.hex()}")  # An import may be storing the same one.
        user = await lock_to_finish_change(ctx, tx, session)
        if user.is_anonymous:
            check_sign_up_is_open(ctx, "address")
        if len(user.passkeys) >= MAX_PASSKEYS:
            raise InvalidInput(f"A user has at most {MAX_PASSKEYS} passkeys. Remove one first.")
        row = await tx.row(
            f"""INSERT INTO passkeys (user_id, credential_id, public_key, sign_count, name, backed_up)
                VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT DO NOTHING RETURNING {COLUMNS}""",
            user.id,
            made.credential_id,
            made.credential_public_key,
            made.sign_count,
            name or "Passkey",
            made.credential_backed_up,
        )
        if row is None:
            raise InvalidPasskey("This passkey is already registered.")
        if user.is_anonymous:
            # This is their sign-in, as a link's reply is.
            sql = "UPDATE sessions SET amr = $2, credential = $3, signed_in_at = now() WHERE id = $1"
            await tx.execute(sql, session.id, [Amr.PASSKEY], passkey_credential_id(row["id"]))
        await update_user(ctx, tx, user, is_anonymous=False)
    return Passkey(*row)
