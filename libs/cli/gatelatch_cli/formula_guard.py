"""The apostrophe that keeps a spreadsheet from taking a cell's text for a formula."""

import re

# A spreadsheet set to another separator, as most in Europe are, also begins a cell after a semicolon or a tab.
_CELL_START = "(?:^|(?<=[;\t\r\n]))"
# Text with an apostrophe of its own there gets a second, since an import takes one off.
_FORMULA_AHEAD = "(?=[ \"']*[=+@\uff1d\uff0b\uff0d\uff20-])"
_UNGUARDED = re.compile(_CELL_START + _FORMULA_AHEAD)
_GUARD = re.compile(f"{_CELL_START}'{_FORMULA_AHEAD}")


def guarded(cell: str) -> str:
    return _UNGUARDED.sub("'", cell)


def unguarded(cell: str) -> str:
    return _GUARD.sub("", cell) if "'" in cell else cell
