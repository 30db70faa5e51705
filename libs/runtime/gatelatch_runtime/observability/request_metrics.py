"""Requests and their latency. Only the event loop records them, so they need none of the library's locks."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate

from prometheus_client import REGISTRY, Metric
from prometheus_client.core import CounterMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector

_BOUNDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0)


@dataclass(slots=True)
class _Route:
    by_status: defaultdict[int, int] = field(default_factory=lambda: defaultdict(int))
    by_bucket: list[int] = field(default_factory=lambda: [0] * (len(_BOUNDS) + 1))
    seconds: float = 0


_routes: defaultdict[tuple[str, str], _Route] = defaultdict(_Route)


def expect_requests(service: str, route: str, status: int) -> None:
    _routes[service, route].by_status.setdefault(status, 0)


def record_request(service: str, route: str, status: int, seconds: float) -> None:
    series = _routes[service, route]
    series.by_status[status] += 1
    series.by_bucket[bisect_left(_BOUNDS, seconds)] += 1
    series.seconds += seconds


class _Requests(Collector):
    def collect(self) -> Iterator[Metric]:
        labels = ["service", "route"]
        requests = CounterMetricFamily("gatelatch_http_requests", "Requests answered.", labels=[*labels, "status"])
        latency = HistogramMetricFamily("gatelatch_http_request_seconds", "Time taken to answer.", labels=labels)
        for names, series in _routes.items():
            for status, count in series.by_status.items():
                requests.add_metric([*names, str(status)], count)
            buckets = zip([*map(str, _BOUNDS), "+Inf"], accumulate(series.by_bucket), strict=True)
            latency.add_metric(names, list(buckets), series.seconds)
        yield requests
        yield latency


REGISTRY.register(_Requests())
