"""AYB_AUTH_* variables, as the table that they stand for."""

from collections.abc import Iterator, Mapping, Sequence

from msgspec import inspect

from gatelatch_cli.settings_file.report import Report
from gatelatch_cli.settings_file.shape import ANY_NAME, Keys, ListOfTables, Shape, Skipped, Table, suggestion
from gatelatch_contracts.values import merge_patch

_PREFIX = "AYB_AUTH_"
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


def from_variables(environ: Mapping[str, str], keys: Keys, providers: Sequence[str], report: Report) -> Table:
    """An empty variable counts as unset."""
    known = {"_".join(path).upper(): (path, shape) for path, shape in _leaves(keys, (), providers)}
    table: Table = {}
    for variable, text in sorted(environ.items()):
        if not (variable.startswith(_PREFIX) and text.strip()):
            continue
        if (name := variable.removeprefix(_PREFIX)) not in known:
            hint = suggestion(name, known).replace("`", f"`{_PREFIX}", 1)
            report.notes.append(f"Skipped {variable}: there is no such variable.{hint}")
            continue
        path, shape = known[name]
        if isinstance(shape, Skipped):
            report.skip(variable, shape.reason)
            continue
        try:
            value = _parse(text, shape)
        except ValueError as error:
            report.errors.append(f"{variable} {error}.")
            continue
        for key in reversed(path[1:]):
            value = {key: value}
        table = merge_patch(table, {path[0]: value})
        report.notes.append(f"Used {variable}.")
    return table


def _leaves(keys: Keys, path: tuple[str, ...], providers: Sequence[str]) -> Iterator[tuple[tuple[str, ...], Shape]]:
    for key, shape in keys.items():
        for name in providers if key == ANY_NAME else [key]:
            if isinstance(shape, dict):
                yield from _leaves(shape, (*path, name), providers)
            else:
                yield (*path, name), shape


def _parse(text: str, shape: Shape) -> object:
    # A file of variables that was saved on Windows leaves a CR on each.
    text = text.removesuffix("\r")
    word = text.strip().lower()
    match shape:
        case inspect.BoolType():
            if word not in _BOOLEANS:
                raise ValueError("must be true or false")
            return _BOOLEANS[word]
        case inspect.IntType():
            if not word.isdecimal():
                raise ValueError("must be a whole number")
            return int(word)
        case inspect.CollectionType():
            return [item.strip() for item in text.split(",") if item.strip()]
        case ListOfTables():
            raise ValueError("is a list of tables, which only the file can give")
    return text
