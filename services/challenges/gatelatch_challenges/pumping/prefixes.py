"""The breaker's rule: how many codes a prefix may get, given how many were verified."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gatelatch_challenges.pumping.destination import Destination

# Digits left off the number, and the codes that such a prefix gets before any is verified.
_ALLOWANCE_BY_DROPPED_DIGITS = {4: 40, 6: 80}
_FICTION_ALLOWANCE = 150
_COUNTRY_ALLOWANCE = 200
_CODES_EARNED_BY_VERIFYING = 5


class Prefix(NamedTuple):
    digits: str
    allowance: int


class Tally(NamedTuple):
    """What happened under one prefix in one slice of time."""

    sent: int
    verified: int
    seconds_left: int


class Pause(NamedTuple):
    seconds: int
    allowance: int


def prefixes_of(destination: Destination) -> list[Prefix]:
    """Narrowest first. The last has no digits: it is the whole country."""
    narrow = [
        Prefix(digits, _FICTION_ALLOWANCE if destination.is_fiction else allowance)
        for dropped, allowance in _ALLOWANCE_BY_DROPPED_DIGITS.items()
        if (digits := destination.national_number[:-dropped])
    ]
    return [*narrow, Prefix("", _COUNTRY_ALLOWANCE)]


def find_pause(history: Mapping[Prefix, Sequence[Tally]]) -> Pause | None:
    """The longest pause that holds for a number, given its prefixes from the narrowest to the widest."""
    pauses = []
    for prefix, tallies in history.items():
        debt = _debt(tallies)
        if debt < 0:
            # People verify here, so abuse elsewhere under a wider prefix does not shut them out.
            break
        if debt >= prefix.allowance:
            pauses.append(Pause(_seconds_until_below(prefix.allowance, tallies), prefix.allowance))
    return max(pauses, default=None)


def _debt(tallies: Sequence[Tally]) -> int:
    return sum(tally.sent - _CODES_EARNED_BY_VERIFYING * tally.verified for tally in tallies)


def _seconds_until_below(allowance: int, tallies: Sequence[Tally]) -> int:
    return next(
        wait
        for wait in sorted(tally.seconds_left for tally in tallies)
        if _debt([tally for tally in tallies if tally.seconds_left > wait]) < allowance
    )
