"""The table of deliveries, which is both the queue of what is to send and the record of what was."""

from collections.abc import Collection, Mapping
from datetime import UTC, datetime
from typing import TypeVar
from uuid import UUID

import msgspec
from msgspec import Struct

from gatelatch_contracts.messages.deliveries import Outcome
from gatelatch_contracts.messages.notifier import Channel, Send
from gatelatch_contracts.messages.webhooks import SendWebhook
from gatelatch_runtime.database.queries import Database
from gatelatch_runtime.observability.logs import request_id
from gatelatch_tokens.keyring import Keyring
from gatelatch_tokens.opaque import keyed_digest

JobT = TypeVar("JobT", bound=Send | SendWebhook)

# Short, and renewed while a send lasts, so that the work of a killed process is soon taken over.
LEASE_SECONDS = 10
_KEPT_DAYS = 14
_WIPE_BATCH = 1000

# `waiting` hops through the index from lane to lane, so one lane's backlog does not slow the claim.
_CLAIM = f"""
    WITH RECURSIVE waiting (lane) AS (
        (SELECT lane FROM deliveries WHERE outcome = 'pending' AND channel = $1 ORDER BY lane LIMIT 1)
        UNION ALL
        SELECT (SELECT lane FROM deliveries
                WHERE outcome = 'pending' AND channel = $1 AND lane > waiting.lane
                ORDER BY lane LIMIT 1)
        FROM waiting WHERE lane IS NOT NULL
    )
    UPDATE deliveries SET lease = gen_random_uuid(), due_at = now() + interval '{LEASE_SECONDS} seconds'
    WHERE id = ANY (ARRAY(
        SELECT due.id
        FROM waiting
        LEFT JOIN unnest($2::uuid[], $3::integer[]) AS busy (lane, sends) USING (lane)
        CROSS JOIN LATERAL (
            SELECT id, due_at FROM deliveries
            WHERE outcome = 'pending' AND channel = $1 AND lane = waiting.lane AND due_at <= now()
            ORDER BY due_at LIMIT greatest($4 - coalesce(busy.sends, 0), 0) FOR UPDATE SKIP LOCKED
        ) AS due
        ORDER BY coalesce(busy.sends, 0), due.due_at LIMIT $5))
    RETURNING id, project_id, lane, lease, sealed, request_id, attempts, created_at, expires_at"""


class Entry(Struct, frozen=True):
    """A job, and what its row says about it."""

    job: Send | SendWebhook
    lane: UUID
    template: str
    recipient: str
    masked_recipient: str
    expires_at: datetime
    user_id: UUID | None = None


class Delivery(Struct, frozen=True):
    """A row that this process holds the lease of."""

    id: UUID
    project_id: UUID
    lane: UUID
    lease: UUID
    sealed: bytes
    request_id: str
    attempts: int
    created_at: datetime
    expires_at: datetime

    @property
    def age_seconds(self) -> float:
        return max((datetime.now(UTC) - self.created_at).total_seconds(), 0)


class Result(Struct, frozen=True):
    outcome: Outcome
    provider: str | None = None
    reason: str | None = None
    retry_seconds: float = 0
    # For another attempt or a replay.
    keeps_job: bool = True


class Deliveries:
    def __init__(self, database: Database, keyring: Keyring, digest_key: bytes) -> None:
        self._database = database
        self._keyring = keyring
        self._digest_key = digest_key

    async def add(self, channel: Channel, entry: Entry) -> None:
        job = entry.job
        await self._database.execute(
            """INSERT INTO deliveries (id, project_id, channel, template, masked_recipient, recipient_digest,
                                       sealed, request_id, created_at, expires_at, lane, user_id)
               VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12) ON CONFLICT (id) DO NOTHING""",
            job.id,
            job.project_id,
            channel,
            entry.template,
            entry.masked_recipient,
            keyed_digest(self._digest_key, job.project_id, entry.recipient),
            self._keyring.seal(msgspec.json.encode(job), _purpose(job.id)),
            request_id.get(),
            job.requested_at,
            entry.expires_at,
            entry.lane,
            entry.user_id,
        )

    def open(self, delivery: Delivery, job_type: type[JobT]) -> JobT:
        return msgspec.json.decode(self._keyring.unseal(delivery.sealed, _purpose(delivery.id)), type=job_type)

    async def claim(self, channel: Channel, busy: Mapping[UUID, int], per_lane: int, limit: int) -> list[Delivery]:
        """Lease due rows, the least busy lanes' first. `busy` counts the sends that each has under way."""
        rows = await self._database.rows(_CLAIM, channel, list(busy), list(busy.values()), per_lane, limit)
        return [Delivery(*row) for row in rows]

    async def set_leases(self, held: Collection[Delivery], seconds: float) -> None:
        await self._database.execute(
            "UPDATE deliveries SET due_at = now() + make_interval(secs => $3) WHERE id = ANY ($1) AND lease = ANY ($2)",
            [delivery.id for delivery in held],
            [delivery.lease for delivery in held],
            seconds,
        )

    async def record(self, delivery: Delivery, result: Result) -> None:
        """A process that has lost the lease may only say that it sent the message.

        A delivery that expires keeps the provider and reason of its last attempt.
        """
        await self._database.execute(
            """UPDATE deliveries SET
                   outcome = $3,
                   lease = NULL,
                   attempts = attempts + ($3 <> 'expired')::integer,
                   provider = coalesce($4, provider),
                   reason = CASE WHEN $3 = 'expired' THEN coalesce(reason, $5) ELSE $5 END,
                   sealed = CASE WHEN $7 AND ($3 = 'pending' OR NOT is_erased) THEN sealed END,
                   due_at = least(now() + make_interval(secs => $6), expires_at),
                   finished_at = CASE WHEN $3 <> 'pending' THEN now() END
               WHERE id = $1 AND (lease = $2 OR $3 = 'sent')""",
            delivery.id,
            delivery.lease,
            result.outcome,
            result.provider,
            result.reason,
            result.retry_seconds,
            result.keeps_job,
        )

    async def clean_up(self) -> None:
        await self._database.delete_in_batches("deliveries", f"expires_at < now() - interval '{_KEPT_DAYS} days'")
        while await self._database.execute(
            f"""UPDATE deliveries SET sealed = NULL WHERE id = ANY (ARRAY(
                    SELECT id FROM deliveries
                    WHERE outcome = 'failed' AND channel <> 'webhook' AND sealed IS NOT NULL AND expires_at < now()
                    LIMIT {_WIPE_BATCH} FOR UPDATE SKIP LOCKED))"""
        ):
            pass


def _purpose(delivery_id: UUID) -> str:
    return f"delivery {delivery_id}"
