"""What the operator sees of deliveries. A provider's name is its kind and its place in a short list."""

from collections.abc import Iterable
from itertools import product
from typing import get_args

from prometheus_client import Counter, Gauge, Histogram

from gatelatch_contracts.messages.notifier import Channel
from gatelatch_notifier.providers.protocol import AccountError, PermanentError, Provider, TemporaryError
from gatelatch_runtime.observability.metrics import counter_from_zero

CHANNELS: tuple[Channel, ...] = get_args(Channel)
_OUTCOMES = ("sent", "retried", "failed", "expired")

DELIVERIES = counter_from_zero(
    "gatelatch_deliveries_total",
    "Attempts at delivery by how they ended: sent, retried, failed or expired.",
    channel=CHANNELS,
    provider=["none"],
    outcome=_OUTCOMES,
)
DELAY = Histogram(
    "gatelatch_delivery_seconds",
    "Time from the user's request until a provider took the message.",
    ["channel"],
    buckets=(0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300),
)
PROVIDER_ERRORS = Counter(
    "gatelatch_provider_errors_total",
    "Sends that a provider did not take, including those that the next one did.",
    ["channel", "provider", "kind"],
)
PENDING = Gauge(
    "gatelatch_pending_deliveries",
    "Deliveries that wait for a free sender (due), or are being sent or wait for a retry (in_progress).",
    ["channel", "state"],
)
DEAD_LETTERS = Gauge("gatelatch_dead_letters", "Failed deliveries that can be replayed.", ["channel"])

for _channel in CHANNELS:
    DELAY.labels(_channel)


def expect_providers(channel: Channel, providers: Iterable[Provider]) -> None:
    """Start their series at zero, so that a first failure shows as an increase."""
    names = [provider.name for provider in providers]
    for name, outcome in product(names, _OUTCOMES):
        DELIVERIES.labels(channel, name, outcome)
    for name, error in product(names, (TemporaryError, AccountError, PermanentError)):
        PROVIDER_ERRORS.labels(channel, name, error.kind)
