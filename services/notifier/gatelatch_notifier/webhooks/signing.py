from datetime import UTC, datetime
from uuid import UUID

from standardwebhooks.webhooks import Webhook


def signed_headers(secret: str, message_id: UUID, body: str) -> dict[str, str]:
    """For one attempt, as Standard Webhooks describes."""
    now = datetime.now(UTC)
    return {
        "content-type": "application/json",
        "webhook-id": str(message_id),
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": Webhook(secret).sign(str(message_id), now, body),
    }
