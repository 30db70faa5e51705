from datetime import UTC, date, datetime, time
from uuid import UUID

from gatelatch_contracts.messages.overview import overview_days
from gatelatch_runtime.database.queries import Database


async def count_deliveries(database: Database, project_id: UUID) -> dict[date, dict[str, int]]:
    days: dict[date, dict[str, int]] = {day: {} for day in overview_days()}
    rows = await database.rows(
        """SELECT (created_at AT TIME ZONE 'UTC')::date, outcome, count(*) FROM deliveries
           WHERE project_id = $1 AND created_at >= $2 AND channel <> 'webhook' GROUP BY 1, 2""",
        project_id,
        datetime.combine(min(days), time(), UTC),
    )
    for day, outcome, count in rows:
        days.setdefault(day, {})[outcome] = count
    return days
