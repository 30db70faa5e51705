"""Figures beside their targets."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from bench.figures import Figure

Verdict = Literal["met", "not met", "VOID"]

_HEADINGS = ("Work", "Mode", "Figure (spread)", "Compared with", "Target", "Result")


class Row(NamedTuple):
    work: str
    mode: str
    figure: str
    compared_with: str
    target: str
    verdict: Verdict


def verdict(is_met: bool) -> Verdict:
    return "met" if is_met else "not met"


def compared(
    work: str, mode: str, ours: Figure, name: str, theirs: Figure, bound: Literal["at least", "at most"], target: float
) -> Row:
    goal = f"{bound} {target:g} x"
    if ours.void or theirs.void:
        return Row(work, mode, str(ours), f"{name}, {theirs}", goal, "VOID")
    ratio = ours.median / theirs.median
    is_met = ratio >= target if bound == "at least" else ratio <= target
    return Row(work, mode, str(ours), f"{ratio:.2f} x {name}, {theirs}", goal, verdict(is_met))


def markdown(rows: Iterable[Row]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (_HEADINGS, ["---"] * len(_HEADINGS), *rows))
