import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from gatelatch_contracts.origins import is_allowed

ALLOWED = ["https://app.example.com", "shop.example.com", "localhost", "com.example.app://cb/"]


@pytest.mark.parametrize(
    "url",
    [
        "https://app.example.com/cb?a=1#tab",
        "https://APP.example.com:443",
        "https://shop.example.com/x",
        "http://localhost:5173/",
        "com.example.app://cb/done",
    ],
)
def test_an_allowed_destination_passes(url):
    assert is_allowed(url, ALLOWED)


@pytest.mark.parametrize(
    "url",
    [
        "http://app.example.com",
        "http://shop.example.com",
        "https://app.example.com:8443",
        "https://app.example.com.evil.test",
        "https://app.example.com@evil.test",
        "https://evil.test\\@app.example.com",
        "https://evil.test/#app.example.com",
        "https:/app.example.com",
        "//app.example.com",
        " https://app.example.com",
        "https://app.example.com/\r\nSet-Cookie:a=b",
        "javascript://localhost/%0aalert(1)",
        "com.example.app://other/",
    ],
)
def test_a_look_alike_does_not(url):
    assert not is_allowed(url, ALLOWED)


PIECES = [
    "https:",
    "http:",
    "//",
    "/",
    "\\",
    "@",
    "app.example.com",
    "evil.test",
    ".",
    ":443",
    "#",
    "?",
    "%2f",
    " ",
    "\t",
]


@settings(
    derandomize=True, max_examples=2000, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
@given(st.sampled_from(["", "https://", "https://app.example.com"]), st.lists(st.sampled_from(PIECES), max_size=6))
def test_whatever_passes_leads_a_browser_to_the_allowed_origin(start, pieces):
    url = start + "".join(pieces)

    if is_allowed(url, ["https://app.example.com"]):
        assert re.match(r"https://app\.example\.com(:443|:)?($|[/?#])", url)
