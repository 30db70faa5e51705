from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from uuid import UUID

from gatelatch_contracts.errors import NoSuchProject
from gatelatch_contracts.messages.control import ProjectChanged
from gatelatch_runtime.database import Database, Transaction
from gatelatch_runtime.process import Process


@asynccontextmanager
async def changing(process: Process, db: Database, project_id: UUID) -> AsyncIterator[Transaction]:
    """One change to a project at a time, after which every service drops its copy."""
    event = ProjectChanged(project_id)
    async with db.transaction() as tx:
        if not await tx.value("SELECT true FROM projects WHERE id = $1 FOR NO KEY UPDATE", project_id):
            raise NoSuchProject
        yield tx
        await process.outbox.add(tx, event)
    await process.bus.announce(event)
