"""Repeated measurements, taken in turns."""

import statistics
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, field

from bench.sizes import Sizes

# Takes the seconds to run for.
Trial = Callable[[int], Awaitable[float]]


class Void(Exception):
    """Something went wrong under load, so the figure does not count."""


@dataclass
class Figure:
    unit: str
    samples: list[float] = field(default_factory=list)
    void: str | None = None

    @property
    def median(self) -> float:
        return statistics.median(self.samples)

    def __str__(self) -> str:
        if self.void:
            return f"VOID: {self.void}"
        digits = 0 if self.median >= 100 else 1
        median, low, high = (f"{value:,.{digits}f}" for value in (self.median, min(self.samples), max(self.samples)))
        return f"{median}{self.unit} ({low} to {high})"


async def in_turns(
    trials: Mapping[str, Trial], sizes: Sizes, unit: str = "/s", warm_up_seconds: int = 1
) -> dict[str, Figure]:
    """Warms each up, then reverses the order each round, so that a drift of the machine favours none."""
    figures = {name: Figure(unit) for name in trials}
    order = list(trials)
    for is_warm_up in (True, *[False] * sizes.rounds):
        for name in order:
            if figures[name].void:
                continue
            try:
                sample = await trials[name](warm_up_seconds if is_warm_up else sizes.seconds)
            except Void as void:
                figures[name].void = str(void)
            else:
                if not is_warm_up:
                    figures[name].samples.append(sample)
        order.reverse()
    return figures
