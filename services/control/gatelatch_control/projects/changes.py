from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from uuid import UUID, uuid4

from gatelatch_contracts.errors import NoSuchProject
from gatelatch_contracts.messages.control import ProjectChanged
from gatelatch_contracts.messages.users import RecordAdminAction
from gatelatch_runtime.database.queries import Database, Transaction
from gatelatch_runtime.process import Process


@asynccontextmanager
async def changing(
    process: Process, db: Database, project_id: UUID, action: str, **details: object
) -> AsyncIterator[Transaction]:
    """One change to a project at a time, after which every service drops its copy. It is audited as `action`."""
    event = ProjectChanged(project_id)
    async with db.transaction() as tx:
        if not await tx.value("SELECT true FROM projects WHERE id = $1 FOR NO KEY UPDATE", project_id):
            raise NoSuchProject
        yield tx
        await process.outbox.add(tx, event)
        await process.outbox.add(tx, RecordAdminAction(uuid4(), project_id, action, details))
    await process.bus.announce(event)
