"""What links and codes share: the database, keyed digests, rate limits and the outbox."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from uuid import UUID, uuid4

from gatelatch_contracts.limits import SMS_PER_PHONE, Allowance, Limit
from gatelatch_contracts.messages.control import ProjectView
from gatelatch_contracts.messages.notifier import Send, Template
from gatelatch_contracts.subjects import mailbox_of
from gatelatch_runtime.database.counters import Counter
from gatelatch_runtime.database.queries import Database, Transaction
from gatelatch_runtime.messaging.project_cache import ProjectCache
from gatelatch_runtime.process import Process
from gatelatch_tokens.opaque import keyed_digest


@dataclass(frozen=True)
class OutgoingMessage:
    """A message that is about to carry a link or a code."""

    kind: type[Send]
    project_id: UUID
    to: str
    template: Template
    language: str
    seconds: int
    values: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Context:
    process: Process
    db: Database
    projects: ProjectCache
    secret: bytes

    def digest(self, *parts: object) -> bytes:
        return keyed_digest(self.secret, *parts)

    def recipient_key(self, project_id: UUID, address: str) -> bytes:
        return self.digest("recipient", project_id, address)

    def counter(self, project: ProjectView, limit: Limit, *subject: object) -> Counter:
        return Counter(self.digest("counter", project.id, limit, *subject), project.settings.windows(limit), limit)

    async def count_mail(
        self, tx: Transaction, project: ProjectView, kind: str, email: str, *, is_proven: bool = False
    ) -> Allowance:
        """Variants of an address also share a limit. The plain address stays out of it, so they cannot block it."""
        allowance = await self.counter(project, Limit.MAIL_PER_ADDRESS, kind, email).take(tx)
        if not is_proven and (mailbox := mailbox_of(email)) != email:
            await self.counter(project, Limit.MAIL_PER_MAILBOX, mailbox).take(tx)
        return allowance

    async def count_text(self, tx: Transaction, project: ProjectView, kind: str, phone: str) -> Allowance | None:
        """For each kind, so that a stranger who asks for sign-in codes cannot block someone's second factor."""
        key = self.digest("counter", project.id, "sms", kind, phone)
        per_phone = Counter(key, SMS_PER_PHONE[project.settings.tier], "sms_per_phone")
        return await per_phone.take(tx) if per_phone.windows else None

    async def enqueue(self, tx: Transaction, message: OutgoingMessage, **values: str) -> None:
        values = {**message.values, **values, "minutes": str(math.ceil(message.seconds / 60))}
        expires_at = datetime.now(UTC) + timedelta(seconds=message.seconds)
        job = message.kind(
            uuid4(), message.project_id, message.to, message.template, values, message.language, expires_at
        )
        await self.process.outbox.add(tx, job)

    async def undo_redeem(self, attempt_id: UUID) -> None:
        for table in ("links", "codes"):
            await self.db.execute(f"UPDATE {table} SET spent_by = NULL WHERE spent_by = $1", attempt_id)

    async def delete_expired(self) -> None:
        for table in ("links", "codes"):
            await self.db.delete_in_batches(table, "expires_at < now() - interval '1 hour'")
