"""Where links and redirects may lead: the allowlist that prevents an open redirect."""

import base64
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple
from urllib.parse import unquote, urlencode, urlsplit

from gatelatch_contracts.errors import InvalidInput
from gatelatch_contracts.values import MAX_URL_LENGTH

_WEB_PORTS = {"http": 80, "https": 443}
_LOOPBACK = {"localhost", "127.0.0.1", "::1"}
_UNSAFE_SCHEMES = {"javascript", "data", "vbscript", "file", "blob", "about", "ftp", "ws", "wss"}
# Only the characters of RFC 3986. Browsers and Python disagree about the host where there are others.
_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:/[A-Za-z0-9._~:/?#\[\]@!$&'()*+,;=%-]*")
_HOST = re.compile(r"[a-z0-9_-]+(\.[a-z0-9_-]+)*|[0-9a-f:]+")
_ANDROID = "android:apk-key-hash:"
_ANDROID_ORIGIN = re.compile(rf"{_ANDROID}([A-Za-z0-9_-]{{43}}|[0-9A-Fa-f]{{2}}(:[0-9A-Fa-f]{{2}}){{31}})")

LOOPBACK_ORIGINS = ("localhost", "127.0.0.1", "[::1]")


class _Place(NamedTuple):
    scheme: str
    host: str
    port: int | None


def _place(url: str) -> _Place | None:
    if len(url) > MAX_URL_LENGTH or not _URL.fullmatch(url):
        return None
    try:
        parts = urlsplit(url)
        place = _Place(parts.scheme, parts.hostname or "", parts.port or _WEB_PORTS.get(parts.scheme))
    except ValueError:
        return None
    if "@" in parts.netloc or place.scheme in _UNSAFE_SCHEMES:
        return None
    return None if place.scheme in _WEB_PORTS and not _HOST.fullmatch(place.host) else place


def _entry_place(entry: str) -> _Place | None:
    return _place(entry if ":/" in entry else f"https://{entry}")


def is_destination(url: str) -> bool:
    """Whether this is an absolute web or app URL that is safe to put in a link."""
    return _place(url) is not None


def android_origin(entry: str) -> str | None:
    """The origin that Android gives an app's passkeys. The entry has it, or the fingerprint as keytool prints it."""
    match = _ANDROID_ORIGIN.fullmatch(entry)
    if match is None or ":" not in match[1]:
        return match[0] if match else None
    return _ANDROID + base64.urlsafe_b64encode(bytes.fromhex(match[1].replace(":", ""))).rstrip(b"=").decode()


def is_allowlist_entry(entry: str) -> bool:
    if android_origin(entry):
        return True
    place = _entry_place(entry)
    if place is None or place.scheme not in _WEB_PORTS:
        return place is not None
    # A path would look like a restriction and be none.
    return not re.search(r"[/?#]", entry.split("://", 1)[-1].removesuffix("/"))


def _matches(entry: str, target: _Place) -> bool:
    allowed = _entry_place(entry)
    if allowed is None:
        return False
    if allowed.scheme not in _WEB_PORTS:
        return target.scheme == allowed.scheme and allowed.host in ("", target.host)
    if ":/" not in entry and allowed.host in _LOOPBACK:
        return target.scheme in _WEB_PORTS and target.host == allowed.host and allowed.port in (443, target.port)
    return target == allowed


def is_allowed(url: str, allowed_origins: Iterable[str]) -> bool:
    """An entry is an origin, an app's scheme, or a bare host: HTTPS, or any scheme and port on loopback."""
    target = _place(url)
    return target is not None and any(_matches(entry, target) for entry in allowed_origins)


def parse_redirect_to(url: str | None, allowed_origins: Iterable[str]) -> str | None:
    if url and not is_allowed(url, allowed_origins):
        raise InvalidInput("`redirect_to` must be a URL within the project's `allowed_origins`.", field="redirect_to")
    return url or None


def is_allowed_origin(origin: str, allowed_origins: Iterable[str]) -> bool:
    """For an `Origin` header, which anyone can write: it must not bring a path or a query of its own."""
    return bool(re.fullmatch(r"[^/]+://[^/?#]+/?", origin)) and is_allowed(origin, allowed_origins)


def with_fragment(url: str, values: Mapping[str, str]) -> str:
    """Keep the URL's query as it is, and put the values in place of its fragment."""
    return f"{url.partition('#')[0]}#{urlencode(values)}"


def with_query(url: str, values: Mapping[str, str]) -> str:
    """The URL's own query and fragment stay as they are."""
    stem, mark, fragment = url.partition("#")
    return f"{stem}{'&' if '?' in stem else '?'}{urlencode(values)}{mark}{fragment}"


def link_under(base: str, path: str, token: str) -> str:
    stem, _, query = base.partition("#")[0].partition("?")
    stem = stem if stem.endswith("/") else f"{stem}/"
    return f"{stem}{path}?{query}{'&' if query else ''}token={token}"


def link_to(redirect_to: str, path: str, token: str) -> str:
    """A link to that very page. An origin or an app's scheme alone names none, so it is a base for `path`."""
    if re.fullmatch(r"https?://[^/?#]+|[^/]+://", redirect_to):
        return link_under(redirect_to, path, token)
    stem, mark, fragment = redirect_to.partition("#")
    page, _, query = stem.partition("?")
    # Whoever asks for the mail must not slip their own token into it.
    others = [pair for pair in query.split("&") if pair and unquote(pair.partition("=")[0]) != "token"]
    return f"{page}?{'&'.join([*others, f'token={token}'])}{mark}{fragment}"
