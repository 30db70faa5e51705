"""What the operator's commands need to know of this service's databases."""

from uuid import UUID

from gatelatch_runtime.database import Queries

PROJECT_MIGRATIONS = "gatelatch_identity.projects"


async def project_ids(db: Queries) -> list[UUID]:
    return [row["id"] for row in await db.rows("SELECT id FROM projects ORDER BY id")]


async def add_project(db: Queries, project_id: UUID) -> None:
    await db.execute("INSERT INTO projects VALUES ($1) ON CONFLICT DO NOTHING", project_id)


async def remove_project(db: Queries, project_id: UUID) -> None:
    await db.execute("DELETE FROM projects WHERE id = $1", project_id)
