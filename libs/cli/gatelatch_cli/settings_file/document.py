"""The `[auth]` table of a TOML file, with every key checked."""

import tomllib
from pathlib import Path
from typing import Any

from gatelatch_cli.settings_file.report import Report
from gatelatch_cli.settings_file.shape import ANY_NAME, Keys, ListOfTables, Shape, Skipped, Table, suggestion
from gatelatch_cli.text_files import read_text
from gatelatch_runtime.variables import StartupError

# Takes `atuh` for a slip, but not `audit` or `vault`.
_NEARLY_THE_SAME = 0.75


def from_file(path: Path, keys: Keys, report: Report) -> Table:
    document = _parse(path, report)
    auth = document.pop("auth", {})
    for name, value in document.items():
        if hint := suggestion(name, ["auth", "auth.oauth"], _NEARLY_THE_SAME):
            report.errors.append(f"There is no section `{name}`.{hint}")
        # An ayb.toml has a section `[rate_limit]` for its other APIs.
        elif name in keys and not (name == "rate_limit" and isinstance(value, dict)):
            report.errors.append(f"`{name}` belongs under [auth].")
        else:
            report.skip(f"[{name}]" if isinstance(value, dict) else f"`{name}`", "it is not about auth")
    if not isinstance(auth, dict):
        raise StartupError(f"{path}: `auth` must be one section, written [auth].")
    return _known_keys(auth, keys, "auth", report)


def _parse(path: Path, report: Report) -> Table:
    text, warning = read_text(path)
    if warning:
        report.notes.append(warning)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = " It has no-break spaces, as text pasted from a page often does." if "\xa0" in text else ""
        raise StartupError(f"{path} is not valid TOML: {error}.{hint}") from None


def _known_keys(table: Table, keys: Keys, place: str, report: Report) -> Table:
    known: Table = {}
    for name, value in table.items():
        shape = keys.get(name, keys.get(ANY_NAME))
        if shape is None:
            report.errors.append(f"There is no setting `{place}.{name}`.{suggestion(name, keys)}")
        elif value == "":
            continue  # This is how a generated file says "not set".
        elif isinstance(shape, Skipped):
            report.skip(f"`{place}.{name}`", shape.reason)
        else:
            known[name] = _checked(value, shape, f"{place}.{name}", report)
    return known


def _checked(value: Any, shape: Shape, place: str, report: Report) -> Any:
    if isinstance(shape, dict) and isinstance(value, dict):
        return _known_keys(value, shape, place, report)
    if isinstance(shape, ListOfTables) and isinstance(value, list):
        return [_checked(item, shape.keys, f"{place}[{index}]", report) for index, item in enumerate(value)]
    return value
