import random
from datetime import UTC, datetime, timedelta

import pytest

from gatelatch_notifier.webhooks.schedule import RETRY_WINDOW, next_pause

START = datetime(2030, 1, 1, tzinfo=UTC)


def test_pauses_grow_from_seconds_to_hours_and_end_after_about_three_days():
    random.seed(1)
    pauses = []
    while pause := next_pause(START + timedelta(seconds=sum(pauses)), START + RETRY_WINDOW, None):
        pauses.append(pause)

    assert pauses[0] <= 2 and 4 * 3600 < pauses[-1] <= 6 * 3600
    assert 66 * 3600 < sum(pauses) < 72 * 3600 and len(pauses) < 45


@pytest.mark.parametrize(
    ("header", "seconds"),
    [("120", 120), ("Tue, 01 Jan 2030 00:05:00 GMT", 300), ("Tue Jan  1 00:05:00 2030", 300), ("9" * 5000, None)],
    ids=["seconds", "date", "date without a zone", "beyond the window"],
)
def test_retry_after_is_respected(header, seconds):
    assert next_pause(START, START + RETRY_WINDOW, header) == seconds


@pytest.mark.parametrize("header", ["0", "-5", "soon", " ", "Mon, 01 Jan 2001 00:00:00 GMT"])
def test_a_retry_after_that_is_past_or_unreadable_leaves_the_usual_pause(header):
    assert 1 < next_pause(START, START + RETRY_WINDOW, header) <= 2
