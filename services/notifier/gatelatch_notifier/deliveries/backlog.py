"""Counts what waits in the table. A job leaves RabbitMQ once it is stored here, so this is the backlog that grows."""

from gatelatch_notifier.deliveries.history import REPLAYABLE
from gatelatch_notifier.metrics import CHANNELS, DEAD_LETTERS, PENDING
from gatelatch_runtime.database.queries import Database
from gatelatch_runtime.tasks import Tasks

_PENDING_SECONDS = 5
_DEAD_LETTER_SECONDS = 30


def watch_backlog(tasks: Tasks, database: Database) -> None:
    """Every replica reports the whole table."""
    tasks.repeat(_PENDING_SECONDS, lambda: _count_pending(database))
    tasks.repeat(_DEAD_LETTER_SECONDS, lambda: _count_dead_letters(database))


async def _count_pending(database: Database) -> None:
    rows = await database.rows(
        "SELECT channel, due_at <= now(), count(*) FROM deliveries WHERE outcome = 'pending' GROUP BY 1, 2"
    )
    counts = {(channel, is_due): count for channel, is_due, count in rows}
    for channel in CHANNELS:
        PENDING.labels(channel, "due").set(counts.get((channel, True), 0))
        PENDING.labels(channel, "in_progress").set(counts.get((channel, False), 0))


async def _count_dead_letters(database: Database) -> None:
    rows = await database.rows(
        f"SELECT channel, count(*) FROM deliveries WHERE outcome = 'failed' AND {REPLAYABLE} GROUP BY channel"
    )
    counts = {row["channel"]: row["count"] for row in rows}
    for channel in CHANNELS:
        DEAD_LETTERS.labels(channel).set(counts.get(channel, 0))
