from email_validator import SPECIAL_USE_DOMAIN_NAMES, EmailNotValidError, validate_email
from hypothesis import example, given, settings
from hypothesis import strategies as st

from gatelatch_contracts.errors import InvalidInput
from gatelatch_contracts.values import parse_email

words = st.sampled_from(["ann", "A1", "7", "xn--a", "ab--c", "a-b", "a+b", "o'x", "postmaster", "x" * 63, "y" * 64])
pieces = words | st.text("aZ0.-_+%@", max_size=4)
endings = st.sampled_from(["com", "co.uk", "c", "c0m", "42", "example", *SPECIAL_USE_DOMAIN_NAMES])
dotted = st.lists(words, min_size=1, max_size=4).map(".".join) | st.lists(pieces, max_size=3).map(".".join)


@settings(derandomize=True, max_examples=1500, deadline=None, database=None)
@given(st.builds("{}@{}.{}".format, dotted, dotted, endings))
@example("ann@example.com")
def test_the_fast_path_for_plain_addresses_agrees_with_the_library(text):
    try:
        expected = validate_email(text.lower(), check_deliverability=False, test_environment=True).normalized
    except EmailNotValidError:
        expected = None
    try:
        assert parse_email(text) == expected
    except InvalidInput:
        assert expected is None
