"""What the operator's commands need to know of this service's databases."""

from uuid import UUID

from gatelatch_runtime.database.queries import Queries

PROJECT_MIGRATIONS = "gatelatch_identity.projects"

# Key rotation takes every other `bytea` column for ciphertext.
PLAIN_COLUMNS = ()
PROJECT_PLAIN_COLUMNS = (
    *("sessions.refresh_digest", "sessions.retry_digest", "backup_codes.digest"),
    *("social_slips.digest", "social_slips.holder"),
    *("oauth_clients.secret_digest", "oauth_tokens.digest"),
    *("passkeys.credential_id", "passkeys.public_key", "passkey_challenges.challenge"),
)


async def project_ids(db: Queries) -> list[UUID]:
    return [row["id"] for row in await db.rows("SELECT id FROM projects ORDER BY id")]


async def add_project(db: Queries, project_id: UUID) -> None:
    await db.execute("INSERT INTO projects VALUES ($1) ON CONFLICT DO NOTHING", project_id)


async def remove_project(db: Queries, project_id: UUID) -> None:
    await db.execute("DELETE FROM projects WHERE id = $1", project_id)
