"""Passwords that an attacker tries first: the common ones, and those made of the user's or the project's name."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache

from gatelatch_contracts.errors import WeakPassword
from gatelatch_contracts.values import Password
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.records import Changes, User

_NAME_COLUMNS = ("email", "username", "display_name", "given_name", "surname")
_SHORTEST_NAME = 3
_SHORTEST_UNIT = 5
# With the names taken out, this many letters must be left.
_LETTERS_OF_ITS_OWN = 5
_LOOK_ALIKES = str.maketrans("@4310$57", "aaeiosst")
_AROUND_A_WORD = re.compile(r"^[\W\d_]+|[\W\d_]+$")


def names_of(user: User) -> list[str]:
    return [name for column in _NAME_COLUMNS if (name := getattr(user, column))]


def names_in(changes: Changes) -> list[str]:
    return [name for column in _NAME_COLUMNS if isinstance(name := changes.get(column), str)]


def check_not_guessable(ctx: Context, password: Password, names: Iterable[str], field: str = "password") -> None:
    if not ctx.settings.security.refuse_common_passwords:
        return
    plain = _folded(password)
    word = _AROUND_A_WORD.sub("", plain)
    unit = plain[: (plain + plain).find(plain, 1)]  # The password itself, unless it repeats a shorter text.
    if len(unit) < _SHORTEST_UNIT or {plain, unit, word, word.translate(_LOOK_ALIKES)} & _common():
        raise WeakPassword("This password is among the most common ones. Choose another.", field=field)
    parts = {part for name in (ctx.project.name, *names) for part in re.findall(r"[^\W\d_]+", _folded(name))}
    if any(_is_made_of(text, parts) for text in (plain, word.translate(_LOOK_ALIKES))):
        raise WeakPassword("This password is made of your own name or address, or the app's name.", field=field)


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def _is_made_of(password: str, parts: set[str]) -> bool:
    left = letters = "".join(filter(str.isalpha, password))
    for part in sorted(parts, key=len, reverse=True):
        if len(part) >= _SHORTEST_NAME:
            left = left.replace(part, "")
    return left != letters and len(left) < _LETTERS_OF_ITS_OWN


@cache
def _common() -> frozenset[str]:
    """zxcvbn's 30,000 most frequent passwords from breaches. Only a project that asks pays for loading them."""
    from zxcvbn.frequency_lists import FREQUENCY_LISTS

    return frozenset(FREQUENCY_LISTS["passwords"])
