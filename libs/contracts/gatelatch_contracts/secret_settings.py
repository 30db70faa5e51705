"""Marks a setting as secret in its type: `captcha_secret: Annotated[str, secret("identity")] | None = None`.

All else follows from the mark, at any depth. The admin API, the console and the command never show the value, and
control hands the setting that holds it to the named services only. It is encrypted at rest with all the settings.
"""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from msgspec import Meta, inspect

from gatelatch_contracts import SERVICES

# From a setting's name down to a value. Any index of a list or key of a dict stands as `*`.
Path = tuple[str, ...]

_MARK = "secret_for"
_ANY = "*"
# A `key_id` or a `token_url` only points to a secret.
_SECRET_NAME = re.compile(r"(^|_)(secret|passw(or)?d|passphrase|token|(api)?key|credential)s?(_|$)(?!(.*_)?(id|url)$)")

# For a value whose name suggests a secret and that anyone may see, such as a site key.
NOT_SECRET = Meta(extra={_MARK: None})


def secret(reader: str, *more_readers: str) -> Meta:
    readers = frozenset({reader, *more_readers})
    # A type checker does not look inside `Annotated`, and a misspelt reader would get None for the secret.
    if unknown := readers - set(SERVICES):
        raise TypeError(f"There is no service `{min(unknown)}`: name some of {', '.join(SERVICES)}.")
    return Meta(extra={_MARK: readers})


def is_secret(kind: inspect.Metadata) -> bool:
    return bool((kind.extra or {}).get(_MARK))


def _secrets(kind: inspect.Type, path: Path, name: str) -> Iterator[tuple[Path, frozenset[str]]]:
    """`name` is that of the nearest field, or empty once the field is marked as no secret."""
    match kind:
        case inspect.Metadata(extra=dict(extra)) if extra.get(_MARK):
            yield path, extra[_MARK]
        case inspect.Metadata():
            yield from _secrets(kind.type, path, "" if _MARK in (kind.extra or {}) else name)
        case inspect.UnionType():
            for option in kind.types:
                yield from _secrets(option, path, name)
        case inspect.StructType() | inspect.DataclassType() | inspect.TypedDictType() | inspect.NamedTupleType():
            is_array = isinstance(kind, inspect.NamedTupleType) or getattr(kind, "array_like", False)
            for field in kind.fields:
                yield from _secrets(field.type, (*path, _ANY if is_array else field.encode_name), field.name)
        case inspect.CollectionType():
            yield from _secrets(kind.item_type, (*path, _ANY), name)
        case inspect.TupleType():
            for item in kind.item_types:
                yield from _secrets(item, (*path, _ANY), name)
        case inspect.DictType():
            yield from _secrets(kind.key_type, path, "")  # A secret key hides the whole dict.
            yield from _secrets(kind.value_type, (*path, _ANY), name)
        case inspect.StrType() | inspect.BytesType() | inspect.AnyType() if _SECRET_NAME.search(name):
            raise TypeError(f"Mark the setting `{name}` in its type, with secret(<service>) or NOT_SECRET.")


@cache
def secret_paths(settings: type) -> list[tuple[Path, frozenset[str]]]:
    """Each secret with its readers. Raises `TypeError` for text that is named like a secret and has no mark."""
    return list(dict.fromkeys(_secrets(inspect.type_info(settings), (), "")))


def readers_by_setting(settings: type) -> dict[str, frozenset[str]]:
    """For each setting that holds a secret, the only services that get it."""
    by_setting: dict[str, frozenset[str]] = {}
    for (name, *_), readers in secret_paths(settings):
        if by_setting.setdefault(name, readers) != readers:
            raise TypeError(f"`{name}` is handed out whole, so its secrets must all name the same services.")
    return by_setting


def with_secrets_masked(values: dict[str, Any], settings: type, mask: object) -> dict[str, Any]:
    """`values` are some or all of the settings, as JSON has them. A secret that is not set stays as it is."""
    for path, _ in secret_paths(settings):
        values = _masked(values, path, mask)
    return values


def _masked(value: Any, path: Path, mask: object) -> Any:
    if not path:
        return value if value in (None, "", (), [], {}) else mask
    step, rest = path[0], path[1:]
    if isinstance(value, dict):
        return {key: _masked(inner, rest, mask) if step in (_ANY, key) else inner for key, inner in value.items()}
    if isinstance(value, list | tuple) and step == _ANY:
        return [_masked(item, rest, mask) for item in value]
    return value
