from datetime import UTC, datetime
from uuid import UUID, uuid4

import msgspec

from gatelatch_contracts.messages.webhooks import SendWebhook, WebhookEvent
from gatelatch_identity.projects.context import Context
from gatelatch_runtime.database.queries import Transaction


async def publish(ctx: Context, tx: Transaction, event: WebhookEvent, user_id: UUID, /, **data: object) -> None:
    """In the change's own transaction, so that there is never one without the other."""
    for subscription in ctx.project.subscriptions:
        if event in subscription.events:
            now = datetime.now(UTC)
            body = msgspec.json.encode({"type": event, "timestamp": now, "data": data}).decode()
            job = SendWebhook(uuid4(), ctx.project.id, subscription.id, event, user_id, body, now)
            await ctx.process.outbox.add(tx, job)
