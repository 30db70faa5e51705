"""Deleting what has run out. Replicas can do it side by side."""

from gatelatch_identity.deletion import delete_idle_guests
from gatelatch_identity.lifecycle.address_history import delete_old_history
from gatelatch_identity.mfa.enrolment import UNCONFIRMED_LIFE
from gatelatch_identity.mfa.lockout import MISSES_KEPT
from gatelatch_identity.oauth_server.tokens import delete_expired_tokens
from gatelatch_identity.projects.audit import delete_old_entries
from gatelatch_identity.projects.context import Context
from gatelatch_identity.projects.key_rotation import note_token_life
from gatelatch_identity.social.apple_tokens import revoke_due_tokens
from gatelatch_runtime.database.counters import delete_ended_counters


async def clean_up(ctx: Context) -> None:
    db = ctx.db
    await db.delete_in_batches("sessions", "expires_at < now()")
    await db.delete_in_batches("factors", "NOT confirmed AND created_at < now() - $1::interval", UNCONFIRMED_LIFE)
    await db.delete_in_batches("mfa_challenges", "expires_at < now() - interval '1 hour'")
    await db.delete_in_batches("spent_mfa_tokens", "at < now() - interval '1 hour'")
    await db.delete_in_batches("passkey_challenges", "expires_at < now()")
    await db.delete_in_batches("mfa_misses", "at < now() - $1::interval", MISSES_KEPT)
    await db.delete_in_batches("nonces", "created_at < now() - interval '25 hours'")
    await delete_old_history(db)
    await delete_expired_tokens(ctx)
    await db.delete_in_batches("social_slips", "expires_at < now()")
    await delete_old_entries(ctx)
    await delete_ended_counters(db)
    await note_token_life(ctx, db)
    if ctx.settings.anonymous_cleanup_enabled:
        await delete_idle_guests(ctx)
    await revoke_due_tokens(ctx)
