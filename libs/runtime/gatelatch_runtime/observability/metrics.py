"""Metrics that every service reports. Labels come from fixed sets, never from a request."""

from collections.abc import Iterable
from itertools import product

from prometheus_client import Counter, Gauge, disable_created_metrics

disable_created_metrics()  # type: ignore[no-untyped-call]

SERVICE_UP = Gauge("gatelatch_service_up", "1 for each service that runs in this process.", ["service"])
DEPENDENCY_UP = Gauge("gatelatch_dependency_up", "1 while this process reaches the server.", ["dependency"])
HASH_QUEUE = Gauge("gatelatch_hash_queue", "Passwords that are being hashed, or wait for it.")
HASH_REFUSALS = Counter("gatelatch_hash_refusals_total", "Passwords refused because the hash queue was full.")
POOL_IN_USE = Gauge("gatelatch_pool_connections_in_use", "Database connections that are at work.")
POOL_LIMIT = Gauge("gatelatch_pool_connections_limit", "The most database connections that this process opens.")
OUTBOX_AGE = Gauge("gatelatch_outbox_age_seconds", "Age of the oldest outbox row that the latest sweeps found.")
QUEUED_JOBS = Gauge("gatelatch_queued_jobs", "Jobs in RabbitMQ, ready or dead.", ["queue", "state"])


def counter_from_zero(name: str, meaning: str, **labels: Iterable[str]) -> Counter:
    """Prometheus sees no increase in a series that begins at 1, so each is there before its first event."""
    counter = Counter(name, meaning, list(labels))
    for values in product(*labels.values()):
        counter.labels(*values)
    return counter
