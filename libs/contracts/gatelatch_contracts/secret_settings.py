"""Marks a setting as secret in its type: `captcha_secret: Annotated[str, secret("identity")] | None = None`.

All else follows from the mark, at any depth. The admin API, the console and the command never show the value, and
control hands the setting that holds it to the named services only. It is encrypted at rest with all the settings.
"""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any, Literal, NamedTuple

from msgspec import Meta, inspect

Service = Literal["gateway", "identity", "challenges", "control", "notifier"]
# From a setting's name down to a value. Any index of a list or key of a dict stands as `*`.
Path = tuple[str, ...]

_MARK = "secret_for"
_ANY = "*"
_SECRET_NAME = re.compile(r"(^|_)(secret|password|passphrase|token|key|credential)s?$")

# For a value whose name suggests a secret and that anyone may see, such as a site key.
NOT_SECRET = Meta(extra={_MARK: None})


def secret(reader: Service, *more_readers: Service) -> Meta:
    return Meta(extra={_MARK: frozenset({reader, *more_readers})})


class _Leaf(NamedTuple):
    path: Path
    kind: inspect.Type
    is_marked: bool
    readers: frozenset[str] | None


def _leaves(kind: inspect.Type, path: Path) -> Iterator[_Leaf]:
    match kind:
        case inspect.Metadata(extra=dict(extra)) if _MARK in extra:
            yield _Leaf(path, kind.type, True, extra[_MARK])
        case inspect.Metadata():
            yield from _leaves(kind.type, path)
        case inspect.UnionType():
            for option in kind.types:
                yield from _leaves(option, path)
        case inspect.StructType() | inspect.DataclassType() | inspect.TypedDictType():
            for field in kind.fields:
                yield from _leaves(field.type, (*path, field.encode_name))
        case inspect.CollectionType():
            yield from _leaves(kind.item_type, (*path, _ANY))
        case inspect.DictType():
            yield from _leaves(kind.value_type, (*path, _ANY))
        case inspect.TupleType():
            for item in kind.item_types:
                yield from _leaves(item, (*path, _ANY))
        case inspect.NamedTupleType():
            for field in kind.fields:
                yield from _leaves(field.type, (*path, _ANY))
        case _:
            yield _Leaf(path, kind, False, None)


@cache
def secret_paths(settings: type) -> dict[Path, frozenset[str]]:
    """Each secret with its readers. Raises `TypeError` for text that is named like a secret and has no mark."""
    found: dict[Path, frozenset[str]] = {}
    for path, kind, is_marked, readers in _leaves(inspect.type_info(settings), ()):
        name = [step for step in path if step != _ANY][-1]
        if readers:
            found[path] = readers
        elif not is_marked and isinstance(kind, inspect.StrType | inspect.BytesType) and _SECRET_NAME.search(name):
            raise TypeError(f"Mark the setting `{'.'.join(path)}` in its type, with secret(<service>) or NOT_SECRET.")
    return found


def readers_by_setting(settings: type) -> dict[str, frozenset[str]]:
    """For each setting that holds a secret, the only services that get it."""
    by_setting: dict[str, frozenset[str]] = {}
    for (name, *_), readers in secret_paths(settings).items():
        if by_setting.setdefault(name, readers) != readers:
            raise TypeError(f"`{name}` is handed out whole, so its secrets must all name the same services.")
    return by_setting


def with_secrets_masked(values: dict[str, Any], settings: type, mask: object) -> dict[str, Any]:
    """`values` are some or all of the settings, as JSON has them. A secret that is not set stays as it is."""
    for path in secret_paths(settings):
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
