from contextlib import suppress

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from gatelatch_contracts.errors import InvalidInput
from gatelatch_contracts.limits import Window
from gatelatch_contracts.values import (
    parse_audience,
    parse_code,
    parse_email,
    parse_name,
    parse_phone,
    parse_username,
    parse_web_url,
)
from gatelatch_gateway.limiter.memory import MemoryCounters
from gatelatch_identity.users.names import generated_name
from gatelatch_tokens.opaque import new_code

seeded = settings(
    derandomize=True, max_examples=200, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)


@seeded
@given(
    st.text()
    | st.builds("{}@{}.com".format, st.text(max_size=5), st.text(max_size=5))
    | st.emails()
    | st.from_regex(r"\+\d[\d ()-]{6,16}", fullmatch=True)
)
def test_parsing_refuses_cleanly_or_gives_a_value_that_parses_to_itself(text):
    for parse in (parse_email, parse_phone, parse_code, parse_name, parse_username, parse_web_url, parse_audience):
        with suppress(InvalidInput):
            value = parse(text, "field")
            assert parse(value, "field") == value


def test_a_code_keeps_its_leading_zeros():
    codes = [new_code(6) for _ in range(500)]

    assert {len(code) for code in codes} == {6}
    assert any(code.startswith("0") for code in codes)
    assert parse_code("０１２ 345") == "012345"  # noqa: RUF001


def test_there_are_32_by_32_generated_names():
    assert len({generated_name() for _ in range(40_000)}) == 1024


def test_a_flood_of_addresses_does_not_reset_anyones_count():
    counters, windows = MemoryCounters(), (Window(1000, 3600),)
    counters.take("early", windows)
    for number in range(60_000):
        counters.take(str(number), windows)
    counters.take("late", windows)

    assert counters.take("early", windows)[0][0] == 2
    assert counters.take("late", windows)[0][0] >= 2
