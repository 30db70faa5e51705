"""Tables for people, and JSON for scripts."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import rich_click as click

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def cell(name: str, value: object) -> str:
    """Users choose their own names, so nothing in a cell may reach the terminal as a control sequence."""
    if isinstance(value, str) and (name == "at" or name.endswith(("_at", "_until"))):
        return f"{value[:19]}Z"
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        value = ",".join(value)
    if isinstance(value, bool):
        value = "yes" if value else "no"
    text = json.dumps(value, ensure_ascii=False) if value and isinstance(value, dict | list) else str(value or "-")
    return "".join(char if char.isprintable() else "?" for char in text)


def _aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def show_list(items: Sequence[Mapping[str, Any]], columns: Sequence[str], if_none: str, *, as_json: bool) -> None:
    rows = [[name.upper() for name in columns], *([cell(name, item[name]) for name in columns] for item in items)]
    click.echo(json.dumps(items, indent=2) if as_json else _aligned(rows) if items else if_none)


def show_one(item: Mapping[str, Any], *, as_json: bool) -> None:
    rows = [(name, cell(name, value)) for name, value in item.items()]
    click.echo(json.dumps(item, indent=2) if as_json else _aligned(rows))
