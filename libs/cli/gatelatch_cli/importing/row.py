"""One row's values by type, whether they came as JSON or as the text of cells."""

import base64
import json
import math
import re
import unicodedata
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from typing import Any

import phonenumbers

from gatelatch_cli.importing.dates import parse_date
from gatelatch_cli.importing.options import Options
from gatelatch_cli.importing.records import BadRow, Record, Warn, column_key
from gatelatch_contracts.values import trim

_FLAGS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "on", "x", "wahr", "ja", "vrai", "oui", "verdadero"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "off", "falsch", "nein", "faux", "non", "falso"), False),
}
# Null, None and Na are also people's names, so free text has fewer markers.
_NULLS_IN_TEXT = {"NULL", "null", "\\N", "(null)", "[NULL]", "<null>", "#N/A", "N/A", "n/a"}
_NULLS = {"none", "nil", "nan", "nat", "na", "undefined", "-", *(marker.lower() for marker in _NULLS_IN_TEXT)}
_SPREADSHEET_NUMBER = re.compile(r"\+?(\d[.,]\d{1,30}[Ee]\+?\d\d|\dE\+\d\d|\d{1,30}[.,]0+)")
_SPREADSHEET_ERRORS = {"#NAME?", "#VALUE!", "#REF!", "#NUM!", "#DIV/0!", "#ERROR!"}
_LIST_SEPARATORS = re.compile(r"[|,;]")


class Row:
    """Each getter takes a column's names, and reads the first that has a value."""

    def __init__(self, record: Record, options: Options, warn: Warn) -> None:
        self.record = record
        self.options = options
        self._warn = warn
        self._values = {column_key(name): value for name, value in record.fields.items()}
        if len(self._values) < len(record.fields):
            raise BadRow("Two of its keys differ only in case or punctuation.")

    def warn(self, message: str) -> None:
        self._warn(message, self.record.line)

    def has(self, *names: str) -> bool:
        return any(column_key(name) in self._values for name in names)

    def value(self, *names: str) -> Any:
        return self._find(names)[1]

    def words(self, *names: str) -> str | None:
        """Free text, such as a name."""
        return _as_text(*self._find(names, is_free_text=True))

    def text(self, *names: str) -> str | None:
        return _as_text(*self._find(names))

    def identifier(self, *names: str) -> str | None:
        """Text that a spreadsheet may have taken for a number."""
        return _restore_digits(*self._find(names))

    def flag(self, *names: str, default: bool = False) -> bool:
        name, value = self._find(names)
        if value is None:
            return default
        if (flag := _FLAGS.get(str(value).lower())) is None:
            raise BadRow(f"`{name}` must be true or false.")
        return flag

    def date(self, *names: str) -> datetime | None:
        name, value = self._find(names)
        if isinstance(value, dict):
            value = value.get("$date", value)
        text = _restore_digits(name, value)
        return parse_date(text, name, self.options.date_order) if text and text != "0" else None

    def phone(self, *names: str, has_country_code: bool = True) -> str | None:
        name, value = self._find(names)
        text = _restore_digits(name, value.removeprefix("'") if isinstance(value, str) else value)
        return self.with_country_code(text, name, has_country_code) if text else None

    def with_country_code(self, number: str, name: str, has_country_code: bool = True) -> str:
        region = self.options.phone_region
        if "+" in number[:2]:
            return number
        if region and region != "INTERNATIONAL":
            with suppress(phonenumbers.NumberParseException):
                if phonenumbers.is_possible_number(parsed := phonenumbers.parse(number, region)):
                    return phonenumbers.format_number(parsed, phonenumbers.PhoneNumberFormat.E164)
            raise BadRow(f"`{name}` has no +, and is not a phone number of {region}.")
        if number.startswith("00") or region or (has_country_code and number.isdecimal()):
            return "+" + number.removeprefix("00")
        raise BadRow(f"`{name}` has no + and country code. Give --phone-region, such as US or `international`.")

    def binary(self, name: str) -> bytes:
        return decode_base64(self.text(name), name)

    def integer(self, name: str, default: int | None = None) -> int:
        value = self.value(name)
        if value is None and default is not None:
            return default
        # Keycloak keeps a parameter as a list of one.
        text = str(value[0] if isinstance(value, list) and value else value)
        if not (text.isdecimal() and len(text) < 12):
            raise BadRow(f"`{name}` must be a whole number.")
        return int(text)

    def texts(self, *names: str) -> list[str]:
        name, value = self._find(names)
        if isinstance(value, str):
            value = _from_json(name, value) if value[0] == "[" else _LIST_SEPARATORS.split(value.strip("{}"))
        items = value if isinstance(value, list) else [value]
        return [text for item in items if (text := trim(_restore_digits(name, item) or ""))]

    def mapping(self, *names: str) -> dict[str, Any]:
        name, value = self._find(names)
        value = _from_json(name, value)
        if not isinstance(value, dict | None):
            raise BadRow(f"`{name}` must be a JSON object.")
        return dict(value or {})

    def child(self, *names: str) -> "Row":
        return self.nested(self.mapping(*names))

    def children(self, *names: str) -> list["Row"]:
        name, value = self._find(names)
        if not (value := _from_json(name, value)):
            return []
        items = value if isinstance(value, list) else [value]
        if not all(isinstance(item, dict | None) for item in items):
            raise BadRow(f"`{name}` must be a JSON list of objects.")
        return [self.nested(item) for item in items if item]

    def nested(self, fields: dict[str, Any], is_from_table: bool = False) -> "Row":
        return Row(Record(self.record.line, fields, is_from_table), self.options, self._warn)

    def _find(self, names: tuple[str, ...], is_free_text: bool = False) -> tuple[str, Any]:
        for name in names:
            value = self._values.get(column_key(name))
            if isinstance(value, str):
                value = value.strip() if value.isascii() else value.strip().strip("\u200b\ufeff")
                if self.record.is_from_table:
                    value = _cell(name, value, is_free_text)
                if value:
                    return name, value
            elif value is not None:
                return name, value
        return names[0], None


def decode_base64(text: str | None, name: str) -> bytes:
    """Takes both alphabets, with or without padding."""
    with suppress(ValueError):
        bare = (text or "").rstrip("=")
        if decoded := base64.b64decode(bare + "=" * (-len(bare) % 4), altchars=b"-_", validate=True):
            return decoded
    raise BadRow(f"`{name}` is missing or is not base64.")


def _cell(name: str, text: str, is_free_text: bool) -> str:
    if text in _NULLS_IN_TEXT or (not is_free_text and text.lower() in _NULLS):
        return ""
    if text in _SPREADSHEET_ERRORS:
        raise BadRow(f"`{name}` is {text}: a spreadsheet took it for a formula. Use the file as it was exported.")
    # The usual way to make a spreadsheet keep digits as they are.
    return text[2:-1] if not is_free_text and text.startswith('="') and text.endswith('"') else text


def _as_text(name: str, value: Any) -> str | None:
    if value is None or isinstance(value, str):
        return value
    if not (type(value) is int or (type(value) is float and math.isfinite(value))):
        raise BadRow(f"`{name}` must be text.")
    return str(value)


def _restore_digits(name: str, value: Any) -> str | None:
    text = _as_text(name, value)
    if text and not text.isascii() and text.isdecimal():
        return unicodedata.normalize("NFKC", text)
    if not (text and _SPREADSHEET_NUMBER.fullmatch(text)):
        return text
    number = Decimal(text.replace(",", "."))
    if int(number.as_tuple().exponent) > 0 or (isinstance(value, float) and value > 2**53):
        raise BadRow(f"`{name}` is {text}: a spreadsheet rounded it and digits are lost. Use the file as exported.")
    return str(int(number)) if number == int(number) else text


def _from_json(name: str, value: Any) -> Any:
    try:
        return json.loads(value) if isinstance(value, str) else value
    except (ValueError, RecursionError):
        raise BadRow(f"`{name}` is not valid JSON.") from None
