"""Forgetting a deleted user or project.

A message can still be in an outbox, a queue or a provider's hands when the request to erase arrives. So the request
is stored, and carried out again after growing pauses.
"""

import asyncio
from datetime import datetime
from uuid import UUID

from gatelatch_contracts.messages.erasure import Erase
from gatelatch_contracts.messages.webhooks import WebhookEvent
from gatelatch_runtime.database.queries import Database
from gatelatch_runtime.tasks import Tasks
from gatelatch_tokens.opaque import keyed_digest

_POLL_SECONDS = 1
_BATCH = 100
_TABLES = ("deliveries", "inbox")


class Erasures:
    def __init__(self, database: Database, digest_key: bytes) -> None:
        self._database = database
        self._digest_key = digest_key
        self._wake = asyncio.Event()

    def start(self, tasks: Tasks) -> None:
        tasks.repeat(_POLL_SECONDS, self._carry_out_due, self._wake)

    async def accept(self, job: Erase) -> None:
        await self._database.execute(
            "INSERT INTO erasures (project_id, user_id, recipient_digests, requested_at) VALUES ($1, $2, $3, $4)",
            job.project_id,
            job.user_id,
            [keyed_digest(self._digest_key, job.project_id, address) for address in job.addresses],
            job.requested_at,
        )
        self._wake.set()

    async def _carry_out_due(self) -> None:
        # The next round is set first, so one that is cut short is made up for, and replicas share the work.
        while rows := await self._database.rows(
            f"""UPDATE erasures SET due_at = now() + greatest((now() - created_at) * 3, interval '1 second')
                WHERE id = ANY (ARRAY(SELECT id FROM erasures WHERE due_at <= now()
                                      ORDER BY due_at LIMIT {_BATCH} FOR UPDATE SKIP LOCKED))
                RETURNING *, created_at < now() - interval '1 day' AS is_last_round"""
        ):
            for row in rows:
                if row["user_id"] is None:
                    await self._erase_project(row["project_id"], row["requested_at"])
                else:
                    await self._erase_messages(row["recipient_digests"], row["requested_at"])
                    await self._erase_events(row["project_id"], row["user_id"], row["requested_at"])
                if row["is_last_round"]:
                    await self._database.execute("DELETE FROM erasures WHERE id = $1", row["id"])

    async def _erase_project(self, project_id: UUID, until: datetime) -> None:
        for table in _TABLES:
            await self._database.delete_in_batches(table, "project_id = $1 AND created_at <= $2", project_id, until)

    async def _erase_messages(self, recipient_digests: list[bytes], until: datetime) -> None:
        for table in _TABLES:
            condition = "recipient_digest = ANY ($1) AND created_at <= $2"
            await self._database.delete_in_batches(table, condition, recipient_digests, until)

    async def _erase_events(self, project_id: UUID, user_id: UUID, until: datetime) -> None:
        """One that is pending is still owed to its receiver, and is wiped when it ends."""
        await self._database.execute(
            """UPDATE deliveries SET is_erased = true, sealed = CASE WHEN outcome = 'pending' THEN sealed END
               WHERE project_id = $1 AND user_id = $2 AND created_at <= $3 AND template <> $4 AND NOT is_erased""",
            project_id,
            user_id,
            until,
            WebhookEvent.USER_DELETED,
        )
