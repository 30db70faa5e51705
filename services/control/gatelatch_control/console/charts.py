"""The geometry of a chart of stacked bars, one for each day. The template draws it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from itertools import count
from typing import NamedTuple


class Series(NamedTuple):
    label: str
    # A class of the stylesheet.
    colour: str


class Bar(NamedTuple):
    """`top` and `height` are percentages of the chart's height."""

    column: int
    top: float
    height: float
    series: Series
    value: int


@dataclass(frozen=True)
class Chart:
    days: Mapping[date, Mapping[str, int]]
    # By key, from the bottom up.
    series: Mapping[str, Series]

    @property
    def totals(self) -> Counter[str]:
        return sum(map(Counter, self.days.values()), Counter[str]())

    @property
    def ceiling(self) -> int:
        """A round number with a whole half, for the axis."""
        highest = max(sum(values.values()) for values in self.days.values())
        steps: list[int] = [2, 4, 6, 8, 10]
        return next(top for power in count() for step in steps if (top := step * int(10**power)) >= highest)

    @property
    def bars(self) -> list[Bar]:
        bars, ceiling = [], self.ceiling
        for column, values in enumerate(self.days.values()):
            top = 100.0
            for key, series in self.series.items():
                if value := values.get(key):
                    height = 100 * value / ceiling
                    top -= height
                    bars.append(Bar(column, round(top, 2), round(height, 2), series, value))
        return bars
