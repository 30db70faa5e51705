"""Password hashes as text that names its own scheme and parameters, whichever system made them."""

import base64
import binascii
import re
from collections.abc import Callable

from gatelatch_contracts.errors import InvalidInput
from gatelatch_contracts.hash_schemes import Argon2, Bcrypt, FirebaseScrypt, Pbkdf2, Scheme, Scrypt

_MAX_LENGTH = 1024
# Checks at bcrypt cost 10, so a second or two.
_MAX_WORK = 24
_MAX_MEMORY_MIB = 128
_WEAK = re.compile(r"(unsalted_)?(md5|sha1)\$.*|[0-9a-fA-F]{32}|[0-9a-fA-F]{40}|[0-9a-fA-F]{64}|[0-9a-fA-F]{128}")


def pbkdf2(digest: str, iterations: int, salt: bytes, key: bytes) -> str:
    """The digest is sha1, sha256 or sha512."""
    return f"$pbkdf2-{digest}$i={iterations}${_encoded(salt)}${_encoded(key)}"


def scrypt(n: int, r: int, p: int, salt: bytes, key: bytes, *, nfkc: bool = False) -> str:
    return f"$scrypt{'-nfkc' if nfkc else ''}$n={n},r={r},p={p}${_encoded(salt)}${_encoded(key)}"


def firebase_scrypt(*, signer_key: bytes, separator: bytes, rounds: int, mem_cost: int, salt: bytes, key: bytes) -> str:
    parameters = f"v=1,n={mem_cost},r={rounds},p=1,ss={_encoded(separator)},sk={_encoded(signer_key)}"
    return f"$fbscrypt${parameters}${_encoded(salt)}${_encoded(key)}"


def argon2(kind: str, version: int, memory_kib: int, time_cost: int, parallelism: int, salt: bytes, key: bytes) -> str:
    """The kind is id, i or d, with or without "argon2" before it. The version is 16 or 19."""
    parameters = f"m={memory_kib},t={time_cost},p={parallelism}"
    return f"$argon2{kind.removeprefix('argon2')}$v={version}${parameters}${_encoded(salt)}${_encoded(key)}"


def parse_hash(text: str) -> str:
    """A hash from outside, in the form to store. Anyone who knows the address can make the server check it."""
    scheme = read_hash(text := text.strip())
    if not (isinstance(scheme, Bcrypt) or scheme.salt):
        raise _refusal("is unsalted, which is too weak to keep")
    if not scheme.is_sound:
        raise _refusal("is truncated, or has parameters that its scheme does not allow")
    if scheme.memory_bytes > _MAX_MEMORY_MIB << 20:
        raise _refusal(f"needs more than {_MAX_MEMORY_MIB} MiB of memory to check, which would tie up the server")
    if scheme.work > _MAX_WORK:
        raise _refusal("has so high a cost that checking it would tie up the server")
    return text


def read_hash(text: str) -> Scheme:
    for prefix, rest, build in _FORMS:
        if start := prefix.match(text):
            if len(text) > _MAX_LENGTH or not (parts := rest.fullmatch(text, start.end())):
                raise _refusal("is truncated or damaged")
            return build(*start.groups(), *parts.groups())
    if _WEAK.fullmatch(text):
        raise _refusal("is one round of MD5 or SHA, salted or unsalted, which is too weak to keep")
    raise _refusal("is of an unknown scheme")


def _refusal(cause: str) -> InvalidInput:
    return InvalidInput(f"The password hash {cause}.", field="password_hash")


def _encoded(value: bytes) -> str:
    return base64.b64encode(value).decode().rstrip("=")


def _decoded(text: str) -> bytes:
    """Either alphabet, padded or not."""
    bare = text.rstrip("=").replace("-", "+").replace("_", "/")
    try:
        return base64.b64decode(bare + "=" * (-len(bare) % 4), validate=True)
    except binascii.Error:
        raise _refusal("is truncated or damaged") from None


def _bcrypt(wrapper: str | None, text: str, cost: str) -> Scheme:
    return Bcrypt(text, int(cost), sha256_first=wrapper == "bcrypt_sha256$")


def _argon2(kind: str, version: str | None, parameters: str, salt: str, key: str) -> Scheme:
    given = {pair[0]: int(pair[2:]) for pair in parameters.split(",")}
    memory_kib, time_cost, parallelism = (given.get(name, 0) for name in "mtp")
    return Argon2(kind, int(version or 16), memory_kib, time_cost, parallelism, _decoded(salt), _decoded(key))


def _pbkdf2(digest: str, iterations: str, salt: str, key: str) -> Scheme:
    return Pbkdf2(digest, int(iterations), _decoded(salt), _decoded(key))


def _scrypt(nfkc: str | None, n: str, r: str, p: str, salt: str, key: str) -> Scheme:
    return Scrypt(int(n), int(r), int(p), _decoded(salt), _decoded(key), nfkc=bool(nfkc))


def _firebase(mem_cost: str, r: str, p: str, separator: str | None, signer_key: str, salt: str, key: str) -> Scheme:
    salted = _decoded(salt) + _decoded(separator or "")
    return FirebaseScrypt(2 ** int(mem_cost), int(r), int(p), salted, _decoded(key), _decoded(signer_key))


def _django_pbkdf2(digest: str, iterations: str, salt: str, key: str) -> Scheme:
    return Pbkdf2(digest, int(iterations), salt.encode(), _of_length({"sha1": 20, "sha256": 32}[digest], key))


def _django_scrypt(n: str, salt: str, r: str, p: str, key: str) -> Scheme:
    return Scrypt(int(n), int(r), int(p), salt.encode(), _of_length(64, key))


def _of_length(length: int, key: str) -> bytes:
    if len(decoded := _decoded(key)) != length:
        raise _refusal("is truncated or damaged")
    return decoded


_NUMBER = "([0-9]{1,12})"
_BASE64 = "([A-Za-z0-9+/_-]*={0,2})"
_SALT_AND_KEY = rf"\${_BASE64}\${_BASE64}"
_TEXT_SALT = "([!-#%-~]*)"

_PATTERNS: list[tuple[str, str, Callable[..., Scheme]]] = [
    # The salt's last letter has four unused bits, and the library raises unless they are zero.
    (
        r"(bcrypt\$|bcrypt_sha256\$)?(?=\$2[aby]\$)",
        r"(\$2.\$([0-9]{2})\$[./A-Za-z0-9]{21}[.Oeu][./A-Za-z0-9]{31})",
        _bcrypt,
    ),
    (
        r"(?:argon2)?\$argon2(id|i|d)\$",
        rf"(?:v={_NUMBER}\$)?([mtp]=[0-9]{{1,12}}(?:,[mtp]=[0-9]{{1,12}}){{2}}){_SALT_AND_KEY}",
        _argon2,
    ),
    (r"\$pbkdf2-(sha1|sha256|sha512)\$", f"i={_NUMBER}{_SALT_AND_KEY}", _pbkdf2),
    (r"\$scrypt(-nfkc)?\$", f"n={_NUMBER},r={_NUMBER},p={_NUMBER}{_SALT_AND_KEY}", _scrypt),
    (
        r"\$fbscrypt\$",
        f"v=1,n=([0-9]{{1,2}}),r={_NUMBER},p={_NUMBER}(?:,ss={_BASE64})?,sk={_BASE64}{_SALT_AND_KEY}",
        _firebase,
    ),
    (r"pbkdf2_(sha1|sha256)\$", rf"{_NUMBER}\${_TEXT_SALT}\${_BASE64}", _django_pbkdf2),
    (r"scrypt\$", rf"{_NUMBER}\${_TEXT_SALT}\${_NUMBER}\${_NUMBER}\${_BASE64}", _django_scrypt),
]
_FORMS = [(re.compile(prefix), re.compile(rest), build) for prefix, rest, build in _PATTERNS]
