"""CSV as databases and spreadsheets write it."""

import csv
import re
from collections import deque
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, islice

from gatelatch_cli.importing.records import Failure, Record, Warn, column_key, shown
from gatelatch_runtime.variables import StartupError

_DELIMITERS = ",;\t|"
_LINES_TO_SEARCH = 50
_MAX_CELL_LENGTH = 1024 * 1024
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
# A file without a header is told by the width of its rows. Old exports lack the last few columns.
_OPTIONAL_LAST_COLUMNS = 3
_TOTALS = {"total", "totals", "total:", "grand total", "subtotal", "sum"}
_PADDING = " \t\n\xa0\ufeff\x1a"


def read_table(
    lines: Iterator[str], known: Collection[str], fixed_columns: Sequence[str], warn: Warn
) -> Iterator[Record | Failure]:
    """`known` has the keys by which a header is recognised. With `fixed_columns` there need be none."""
    csv.field_size_limit(_MAX_CELL_LENGTH)
    head = list(islice(lines, _LINES_TO_SEARCH))
    start, delimiter = _find_start(head, known, len(fixed_columns))
    for number, line in enumerate(head[:start], 1):
        if line.strip(_PADDING + _DELIMITERS) and not _SEPARATOR_LINE.fullmatch(line.strip("\n")):
            warn("This line is above the table, and was read as a title.", number)
    rows = _split(chain(head[start:], lines), delimiter, start + 1)
    header = list(fixed_columns) or _header(next(rows))
    for row in rows:
        if isinstance(row, Failure):
            yield row
            continue
        number, cells = row
        if not any(cells) or cells == header or (fixed_columns and column_key(cells[0]) in ("uid", "localid")):
            continue
        if cells[0].lower() in _TOTALS and "@" not in "".join(cells):
            warn("A row of totals is left out.", number)
        elif any(cells[len(header) :]):
            cause = f"It has {len(cells)} cells for {len(header)} columns. Put quotes around text with {delimiter!r}."
            yield Failure(number, cause)
        elif len(cells) < len(header) - (_OPTIONAL_LAST_COLUMNS if fixed_columns else 0):
            yield Failure(number, f"It has only {len(cells)} of {len(header)} cells. Is it cut short?")
        else:
            yield Record(number, dict(zip(header, cells, strict=False)), True)


def _find_start(head: list[str], known: Collection[str], width: int) -> tuple[int, str]:
    """The index of the table's first line, and its delimiter."""
    declared = _SEPARATOR_LINE.fullmatch(head[0].strip("\n")) if head else None
    best, found = 0, None
    for index, line in enumerate(head):
        for delimiter in declared[1] if declared and declared[1] not in '" ' else _DELIMITERS:
            cells = _first_row(head[index:], delimiter)
            if width and len(cells) >= width - _OPTIONAL_LAST_COLUMNS and any(cells[1:]):
                return index, delimiter
            # A title may hold a column's name too, so the line with the most names wins.
            if not width and (score := len({key for cell in cells if (key := column_key(cell)) in known})) > best:
                best, found = score, (index, delimiter)
        if found and "@" in line:
            break
    if found is None:
        wanted = f"row of {width} cells" if width else "header with this format's columns"
        raise StartupError(f"The file is not JSON, and its first lines have no {wanted}. Is --from right?")
    return found


def _first_row(lines: list[str], delimiter: str) -> list[str]:
    try:
        return next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _header(row: tuple[int, list[str]] | Failure) -> list[str]:
    if isinstance(row, Failure):
        raise StartupError(f"The header on line {row.line} cannot be read. {row.reason}")
    number, names = row
    while names and not names[-1]:
        names.pop()
    names = [name if column_key(name) else f"column {place}" for place, name in enumerate(names, 1)]
    seen = set()
    for name in names:
        if column_key(name) in seen:
            raise StartupError(f"The header on line {number} has {shown(name)} twice. Rename or remove one.")
        seen.add(column_key(name))
    return names


def _split(lines: Iterator[str], delimiter: str, number: int) -> Iterator[tuple[int, list[str]] | Failure]:
    """A stray quote costs only its own line: the lines that it swallowed are read again."""
    taken: list[str] = []
    again: deque[str] = deque()

    def feed() -> Iterator[str]:
        while line := again.popleft() if again else next(lines, ""):
            taken.append(line)
            yield line

    while True:
        try:
            for cells in csv.reader(feed(), delimiter=delimiter, skipinitialspace=True, strict=True):
                yield number, [cell.strip(_PADDING) for cell in cells]
                number += len(taken)
                taken.clear()
            return
        except csv.Error:
            yield Failure(number, "A quote is not closed or not doubled, or a cell is over 1 MiB.")
            again.extendleft(reversed(taken[1:]))
            number += 1
            taken.clear()
