"""When a webhook is tried again."""

import random
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime

# From the moment that the notifier takes the event, or is asked to replay it.
RETRY_WINDOW = timedelta(days=3)
_MIN_PAUSE_SECONDS = 2
_MAX_PAUSE_SECONDS = 6 * 3600


def next_pause(now: datetime, window_ends_at: datetime, retry_after: str | None) -> float | None:
    """Half as long as it has been failing, so a short outage is soon made up for. None if that ends too late."""
    left = window_ends_at - now
    failing_seconds = (RETRY_WINDOW - left).total_seconds()
    own = min(max(failing_seconds / 2, _MIN_PAUSE_SECONDS), _MAX_PAUSE_SECONDS) * random.uniform(0.8, 1)
    pause = max(own, _asked_seconds(now, retry_after.strip()) if retry_after else 0)
    return pause if pause < left.total_seconds() else None


def _asked_seconds(now: datetime, retry_after: str) -> float:
    if retry_after.isdecimal():
        return float(retry_after)
    with suppress(ValueError, OverflowError):
        date = parsedate_to_datetime(retry_after)
        return (date.replace(tzinfo=date.tzinfo or UTC) - now).total_seconds()
    return 0
