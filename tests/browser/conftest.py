from tests.support.browser import chromium, inspect, page, site  # noqa: F401
