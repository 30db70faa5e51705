"""Dates as programs and spreadsheets spell them. A time without a zone is UTC."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from gatelatch_cli.importing.records import BadRow
from gatelatch_contracts.messages.users import FOR_EVER

_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SPREADSHEET_EPOCH = datetime(1899, 12, 30, tzinfo=UTC)
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:length]: place for place, name in enumerate(_MONTH_NAMES.split(), 1) for length in (3, 4, None)}
_NUMBER = re.compile(r"\d{1,17}([.,]\d+)?")
_GROUPED_DIGITS = re.compile(r"\d{1,3}([,.'\s]\d{3}){3,5}")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_TIME = re.compile(
    r"(?:t|,? (?:at )?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)?"
    r" ?(?:z|utc|gmt)? ?(?:([+-])(\d\d?):?(\d\d)?)?(?: utc| \([a-z ]+\))?$"
)
_DAY = re.compile(r"([a-z]+|\d{1,4})(?:st|nd|rd|th)?([-/., ]+)([a-z]+|\d\d?)(?:st|nd|rd|th)?[-/., ]+(\d{1,4})\.?")


def parse_date(text: str, column: str, order: str | None) -> datetime:
    if _GROUPED_DIGITS.fullmatch(text):
        text = re.sub(r"\D", "", text)
    with suppress(ValueError, OverflowError, KeyError):
        if _NUMBER.fullmatch(text) and len(text.partition(".")[0]) != len("20240304"):
            return _from_number(float(text.replace(",", ".")))
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            return _from_words(" ".join(text.lower().split()), column, order)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    raise BadRow(f"`{column}` is not a date. Write it as 2024-03-04 or 2024-03-04T15:30:00Z.")


def _from_number(number: float) -> datetime:
    """The units are told apart by size: in each, these ranges hold the years from about 1973 on."""
    if 25_000 < number < 80_000:
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86_400))
    for per_second in (1, 1000, 1_000_000):
        if 1e8 <= number / per_second < 1e11:
            return _UNIX_EPOCH + timedelta(microseconds=round(number * (1_000_000 // per_second)))
    raise ValueError


def _from_words(text: str, column: str, order: str | None) -> datetime:
    if text == "infinity":
        return FOR_EVER
    text = _WEEKDAY.sub("", text)
    time = _TIME.search(text)
    if not (day := _DAY.fullmatch(text[: time.start()] if time else text)):
        raise ValueError
    midnight = _midnight(day, column, order)
    if not time:
        return midnight
    hour, minute, second, fraction, half, sign, zone_hours, zone_minutes = time.groups("")
    if half and int(hour) > 12:
        raise ValueError
    moment = midnight.replace(
        hour=int(hour) % 12 + 12 * (half == "p") if half else int(hour),
        minute=int(minute),
        second=int(second or 0),
        microsecond=int(fraction[:6].ljust(6, "0")),
    )
    offset = timedelta(hours=int(zone_hours or 0), minutes=int(zone_minutes or 0))
    return moment + offset if sign == "-" else moment - offset


def _midnight(parts: re.Match[str], column: str, order: str | None) -> datetime:
    first, separator, second, year = parts.groups()
    if first.isdecimal() and len(first) == 4:
        year, month, day = first, second, year
    elif first.isalpha() or second.isalpha():
        month, day = (first, second) if first.isalpha() else (second, first)
    else:
        order = order or _evident_order(int(first), int(second), separator)
        if order is None:
            raise BadRow(f"`{column}` is {parts[0]}, which may begin with the day or the month. Give --date-order.")
        month, day = (first, second) if order == "mdy" else (second, first)
    if len(year) not in (2, 4):
        raise ValueError
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    return datetime(century + int(year), _MONTHS[month] if month.isalpha() else int(month), int(day), tzinfo=UTC)


def _evident_order(first: int, second: int, separator: str) -> str | None:
    if second > 12:
        return "mdy"
    # Where dates are written with dots, the day comes first.
    return "dmy" if first > 12 or first == second or "." in separator else None
