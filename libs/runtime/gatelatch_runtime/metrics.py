"""Metrics that every service reports. Labels come from fixed sets, never from a request."""

from collections.abc import Iterable
from functools import cache
from itertools import product

from prometheus_client import Counter, Gauge, Histogram, disable_created_metrics

disable_created_metrics()  # type: ignore[no-untyped-call]

SERVICE_UP = Gauge("gatelatch_service_up", "1 for each service that runs in this process.", ["service"])
DEPENDENCY_UP = Gauge("gatelatch_dependency_up", "1 while this process reaches the server.", ["dependency"])
HASH_QUEUE = Gauge("gatelatch_hash_queue", "Passwords that are being hashed, or wait for it.")
HASH_REFUSALS = Counter("gatelatch_hash_refusals_total", "Passwords refused because the hash queue was full.")
POOL_IN_USE = Gauge("gatelatch_pool_connections_in_use", "Database connections that are at work.")
POOL_LIMIT = Gauge("gatelatch_pool_connections_limit", "The most database connections that this process opens.")
OUTBOX_AGE = Gauge("gatelatch_outbox_age_seconds", "Age of the oldest outbox row that the latest sweeps found.")
QUEUED_JOBS = Gauge("gatelatch_queued_jobs", "Jobs in RabbitMQ, ready or dead.", ["queue", "state"])
_REQUESTS = Counter("gatelatch_http_requests_total", "Requests answered.", ["service", "route", "status"])
_LATENCY = Histogram(
    "gatelatch_http_request_seconds",
    "Time taken to answer a request.",
    ["service", "route"],
    buckets=(0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5),
)


def counter_from_zero(name: str, meaning: str, **labels: Iterable[str]) -> Counter:
    """Prometheus sees no increase in a series that begins at 1, so each is there before its first event."""
    counter = Counter(name, meaning, list(labels))
    for values in product(*labels.values()):
        counter.labels(*values)
    return counter


@cache
def _series(service: str, route: str, status: int) -> tuple[Counter, Histogram]:
    return _REQUESTS.labels(service, route, status), _LATENCY.labels(service, route)


def expect_requests(service: str, route: str, status: int) -> None:
    _series(service, route, status)


def record_request(service: str, route: str, status: int, seconds: float) -> None:
    requests, latency = _series(service, route, status)
    requests.inc()
    latency.observe(seconds)
