"""Metrics that every service reports. Labels come from fixed sets, never from a request."""

from functools import cache

from prometheus_client import Counter, Gauge, Histogram

SERVICE_UP = Gauge("gatelatch_service_up", "1 for each service that runs in this process.", ["service"])
_REQUESTS = Counter("gatelatch_http_requests_total", "Requests answered.", ["service", "route", "status"])
_LATENCY = Histogram(
    "gatelatch_http_request_seconds",
    "Time taken to answer a request.",
    ["service", "route"],
    buckets=(0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5),
)


@cache
def _series(service: str, route: str, status: int) -> tuple[Counter, Histogram]:
    return _REQUESTS.labels(service, route, status), _LATENCY.labels(service, route)


def record_request(service: str, route: str, status: int, seconds: float) -> None:
    requests, latency = _series(service, route, status)
    requests.inc()
    latency.observe(seconds)
