"""The endpoints that a project wants to be told of its events."""

import base64
import secrets
from collections.abc import Collection
from datetime import datetime
from uuid import UUID, uuid4

import asyncpg
import msgspec
from msgspec import Struct

from gatelatch_contracts.errors import InvalidInput, NotFound
from gatelatch_contracts.messages.webhooks import Endpoint, Subscription, WebhookEvent
from gatelatch_control.projects.changes import changing
from gatelatch_control.projects.webhook_urls import check_url
from gatelatch_runtime.database.queries import Database
from gatelatch_runtime.http.ssrf_guard import SsrfGuard
from gatelatch_runtime.process import Process

_MAX_WEBHOOKS = 10
_SECRET_BYTES = 32


class Webhook(Struct, frozen=True):
    """A webhook, without its secret."""

    id: UUID
    url: str
    events: list[WebhookEvent]
    created_at: datetime


class NewWebhook(Webhook, frozen=True):
    """The new webhook, with the secret that signs its calls."""

    secret: str


class Webhooks:
    def __init__(self, process: Process, db: Database) -> None:
        self._process = process
        self._db = db
        self._guard = SsrfGuard(process.config.allowed_private_networks)

    async def add(self, project_id: UUID, url: str, events: Collection[WebhookEvent] | None) -> NewWebhook:
        """Without `events`, it gets them all."""
        chosen = [event for event in WebhookEvent if events is None or event in events]
        if not chosen:
            raise InvalidInput("`events` is empty. Name at least one, or leave it out for all.", field="events")
        endpoint = Endpoint(uuid4(), url.strip(), _new_secret())
        await check_url(endpoint.url, self._guard)
        async with changing(self._process, self._db, project_id, "webhook.created") as tx:
            if await tx.value("SELECT count(*) FROM webhooks WHERE project_id = $1", project_id) >= _MAX_WEBHOOKS:
                raise InvalidInput(f"A project has at most {_MAX_WEBHOOKS} webhooks. Delete one first.")
            created_at = await tx.value(
                "INSERT INTO webhooks (id, project_id, events, sealed) VALUES ($1, $2, $3, $4) RETURNING created_at",
                endpoint.id,
                project_id,
                chosen,
                self._process.keyring.seal(msgspec.json.encode(endpoint), _purpose(endpoint.id)),
            )
        return NewWebhook(endpoint.id, endpoint.url, chosen, created_at, endpoint.secret)

    async def of(self, project_id: UUID) -> list[Webhook]:
        rows = await self._rows(project_id)
        return [Webhook(row["id"], self._endpoint(row).url, _events(row), row["created_at"]) for row in rows]

    async def delete(self, project_id: UUID, webhook_id: UUID) -> None:
        async with changing(self._process, self._db, project_id, "webhook.deleted", webhook_id=webhook_id) as tx:
            if not await tx.execute("DELETE FROM webhooks WHERE project_id = $1 AND id = $2", project_id, webhook_id):
                raise NotFound("The project has no such webhook.")

    async def subscriptions(self, project_id: UUID) -> tuple[Subscription, ...]:
        return tuple(Subscription(row["id"], frozenset(_events(row))) for row in await self._rows(project_id))

    async def endpoints(self, project_id: UUID) -> tuple[Endpoint, ...]:
        return tuple(map(self._endpoint, await self._rows(project_id)))

    async def _rows(self, project_id: UUID) -> list[asyncpg.Record]:
        return await self._db.rows("SELECT * FROM webhooks WHERE project_id = $1 ORDER BY created_at", project_id)

    def _endpoint(self, row: asyncpg.Record) -> Endpoint:
        return msgspec.json.decode(self._process.keyring.unseal(row["sealed"], _purpose(row["id"])), type=Endpoint)


def _new_secret() -> str:
    return f"whsec_{base64.b64encode(secrets.token_bytes(_SECRET_BYTES)).decode()}"


def _events(row: asyncpg.Record) -> list[WebhookEvent]:
    return list(map(WebhookEvent, row["events"]))


def _purpose(webhook_id: UUID) -> str:
    return f"webhook {webhook_id}"
