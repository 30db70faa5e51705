"""What people type, turned once into the one form that everything else works with."""

import re
import unicodedata
from contextlib import suppress
from typing import Any, NewType
from urllib.parse import urlsplit
from uuid import UUID

import phonenumbers
from email_validator import SPECIAL_USE_DOMAIN_NAMES, EmailNotValidError, validate_email

from gatelatch_contracts.errors import InvalidInput

Email = NewType("Email", str)
Phone = NewType("Phone", str)
Code = NewType("Code", str)
Password = NewType("Password", str)
Name = NewType("Name", str)

MAX_PASSWORD_LENGTH = 1024
MAX_NAME_LENGTH = 100
MAX_URL_LENGTH = 2048
OAUTH_CLIENT_PREFIX = "gl_client_"

# Zero-width and direction marks, which come along when text is copied from a page or a contact card.
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
_CODE_SEPARATORS = re.compile("[\\s\u2010-\u2015-]")
_PHONE_SEPARATORS = re.compile("[\\s\u2010-\u2015()./-]")
_E164 = re.compile(r"\+[1-9][0-9]{7,14}")
# Addresses that email-validator gives back unchanged, only far more slowly. Two hyphens in a row may be Punycode.
_PLAIN_EMAIL = re.compile(
    r"[a-z0-9_+-]+(?:\.[a-z0-9_+-]+)*@(?!.*--)(?:[a-z0-9](?:[a-z0-9-]{0,61}[a-z0-9])?\.)+(?P<top>[a-z]{2,63})"
)


def trim(raw: str) -> str:
    return _INVISIBLE.sub("", raw).strip()


def required(raw: str, field: str) -> str:
    if not (text := trim(raw)):
        raise InvalidInput(f"`{field}` must not be empty.", field=field)
    return text


def parse_email(raw: str, field: str = "email") -> Email:
    text = required(raw, field)
    # Mail software decodes "=?…?=" inside a header, and would show or use another address.
    if len(text) > 254 or "=?" in text:
        raise InvalidInput(f"`{field}` is not a valid email address.", field=field)
    plain = _PLAIN_EMAIL.fullmatch(text.lower())
    if plain and plain["top"] not in SPECIAL_USE_DOMAIN_NAMES:
        return Email(plain[0])
    try:
        return Email(validate_email(text.lower(), check_deliverability=False, test_environment=True).normalized)
    except EmailNotValidError as error:
        raise InvalidInput(f"`{field}` is not a valid email address. {error}", field=field) from None


def _ascii_digits(text: str) -> str:
    return "".join(str(unicodedata.decimal(char, char)) for char in text)


def _without_trunk_prefix(number: str) -> str:
    return phonenumbers.format_number(phonenumbers.parse(number), phonenumbers.PhoneNumberFormat.E164)


def parse_phone(raw: str, field: str = "phone") -> Phone:
    """To E.164. Each number has one spelling, so none escapes its limits or makes a second user."""
    text = _ascii_digits(_PHONE_SEPARATORS.sub("", required(raw, field)))
    with suppress(phonenumbers.NumberParseException):
        if _E164.fullmatch(text):
            number = _without_trunk_prefix(text)
            # Only one is taken off, so a doubled prefix would make another spelling.
            if _E164.fullmatch(number) and (number == text or number == _without_trunk_prefix(number)):
                return Phone(number)
    raise InvalidInput(f"`{field}` must be + and a country code, with 8 to 15 digits, like +14155550123.", field=field)


def is_phone(address: str) -> bool:
    """Of a value that was parsed as an email address or a phone number."""
    return "@" not in address


def parse_code(raw: str, field: str = "code") -> Code:
    """Drop separators and read the digits of any script. What is left may still be a wrong code."""
    return Code(_ascii_digits(_CODE_SEPARATORS.sub("", required(raw, field))).lower())


def parse_password(raw: str, field: str = "password") -> Password:
    """A password is never trimmed: its spaces are part of it."""
    if not raw:
        raise InvalidInput(f"`{field}` must not be empty.", field=field)
    if len(raw) > MAX_PASSWORD_LENGTH:
        raise InvalidInput(f"`{field}` must have at most {MAX_PASSWORD_LENGTH} characters.", field=field)
    return Password(raw)


def parse_optional_password(raw: str | None, field: str = "password") -> Password | None:
    return parse_password(raw, field) if raw else None


def parse_name(raw: str, field: str) -> Name:
    name = " ".join(unicodedata.normalize("NFC", required(raw, field)).split())
    if len(name) > MAX_NAME_LENGTH:
        raise InvalidInput(f"`{field}` must have at most {MAX_NAME_LENGTH} characters.", field=field)
    if any(unicodedata.category(char) == "Cc" for char in name):
        raise InvalidInput(f"`{field}` must not contain control characters.", field=field)
    return Name(name)


def parse_optional_name(raw: str | None, field: str) -> Name | None:
    """Forms send a field that was left blank as an empty string."""
    return parse_name(raw, field) if raw and trim(raw) else None


def parse_username(raw: str, field: str) -> str:
    name = unicodedata.normalize("NFKC", required(raw, field))
    if not re.fullmatch(r"\w[\w.-]{0,63}", name):
        raise InvalidInput(f"`{field}` takes up to 64 letters, digits, dots, dashes and underscores.", field=field)
    return name


def username_key(username: str) -> str:
    """Two usernames are the same if this is."""
    return unicodedata.normalize("NFKC", username.casefold())


def parse_audience(raw: str, field: str = "aud") -> str:
    audience = required(raw, field)
    if len(audience) > 200 or not audience.isprintable():
        raise InvalidInput(f"`{field}` must be one line of at most 200 characters.", field=field)
    # Such a token could pass for that client's ID token.
    if OAUTH_CLIENT_PREFIX in audience.lower():
        raise InvalidInput(f"`{field}` must not name an OAuth client.", field=field)
    return audience


def parse_uuid(raw: str, field: str) -> UUID:
    try:
        return UUID(required(raw, field))
    except ValueError:
        raise InvalidInput(f"`{field}` must be a UUID.", field=field) from None


def is_web_url(url: str) -> bool:
    try:
        parts = urlsplit(url)
        valid = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False
    return valid and len(url) <= MAX_URL_LENGTH and url.isprintable() and " " not in url


def parse_web_url(raw: str, field: str) -> str:
    if not is_web_url(url := required(raw, field)):
        raise InvalidInput(f"`{field}` must be an http or https URL.", field=field)
    return url


def parse_timezone(raw: str, field: str = "timezone") -> str:
    """Checked for shape only: devices know zones that this machine's database may not."""
    if not re.fullmatch(r"[A-Za-z0-9_+:/-]{1,64}", name := trim(raw)):
        raise InvalidInput(f"`{field}` must be a time zone's name, such as Europe/Oslo.", field=field)
    return name


def merge_patch(current: dict[str, Any], patch: dict[str, Any]) -> dict[str, Any]:
    """RFC 7396: objects merge at every level, and null removes a key."""
    merged = dict(current)
    for key, value in patch.items():
        if value is None:
            merged.pop(key, None)
        elif isinstance(value, dict):
            earlier = merged.get(key)
            merged[key] = merge_patch(earlier if isinstance(earlier, dict) else {}, value)
        else:
            merged[key] = value
    return merged
