"""A project's view of its deliveries, on every channel."""

import asyncpg
import msgspec

from gatelatch_contracts.errors import NotFound
from gatelatch_contracts.messages.deliveries import ListDeliveries, LoggedDelivery, NotReplayable, ReplayDelivery
from gatelatch_notifier.webhooks.schedule import RETRY_WINDOW
from gatelatch_runtime.database.queries import Database
from gatelatch_tokens.opaque import keyed_digest

REPLAYABLE = """(CASE WHEN channel = 'webhook' THEN outcome <> 'pending' AND sealed IS NOT NULL
                      ELSE outcome = 'failed' AND expires_at > now() END)"""
_SHOWN = f"""id, channel, template, masked_recipient AS "to", provider, attempts, outcome, reason,
             {REPLAYABLE} AS replayable, created_at, finished_at, expires_at"""


class History:
    def __init__(self, database: Database, digest_key: bytes) -> None:
        self._database = database
        self._digest_key = digest_key

    async def page(self, call: ListDeliveries) -> list[LoggedDelivery]:
        # Only the filters in use are in the statement, so that each combination gets a plan with the right index.
        filters = {
            "project_id = {}": call.project_id,
            "recipient_digest = {}": keyed_digest(self._digest_key, call.project_id, call.to) if call.to else None,
            "channel = {}": call.channel,
            "outcome = {}": call.outcome,
            REPLAYABLE + " = {}": call.replayable,
            "(created_at, id) < (SELECT created_at, id FROM deliveries WHERE project_id = $1 AND id = {})": call.before,
        }
        used = {condition: value for condition, value in filters.items() if value is not None}
        where = " AND ".join(condition.format(f"${place}") for place, condition in enumerate(used, 1))
        rows = await self._database.rows(
            f"SELECT {_SHOWN} FROM deliveries WHERE {where} ORDER BY created_at DESC, id DESC LIMIT ${len(used) + 1}",
            *used.values(),
            call.limit,
        )
        return [_logged(row) for row in rows]

    async def replay(self, call: ReplayDelivery) -> LoggedDelivery:
        """Queue a delivery again. It goes out with the providers and templates that the project has by then."""
        ids = (call.project_id, call.delivery_id)
        if row := await self._database.row(
            f"""UPDATE deliveries SET outcome = 'pending', due_at = now(), finished_at = NULL,
                    expires_at = CASE WHEN channel = 'webhook' THEN now() + $3 ELSE expires_at END
                WHERE project_id = $1 AND id = $2 AND {REPLAYABLE} RETURNING {_SHOWN}""",
            *ids,
            RETRY_WINDOW,
        ):
            return _logged(row)
        if await self._database.row("SELECT 1 FROM deliveries WHERE project_id = $1 AND id = $2", *ids):
            raise NotReplayable
        raise NotFound("There is no such delivery.")


def _logged(row: asyncpg.Record) -> LoggedDelivery:
    return msgspec.convert(dict(row), LoggedDelivery)
