"""Reading text as editors and shells save it, on Windows too."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from gatelatch_runtime.config import StartupError

# UTF-32's marks come first, because one of them begins with UTF-16's.
_BY_MARK = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
# Western words have no such run of accents. Chinese or Cyrillic in a code page has many.
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}")


class TextFile(NamedTuple):
    text: str
    # Set where the encoding was a guess, which the user should hear of.
    warning: str | None = None


def read_text(path: Path) -> TextFile:
    """The text has no byte-order mark, and its lines end in LF."""
    try:
        text, warning = _decode(path.read_bytes())
    except OSError as error:
        raise StartupError(f"{path} cannot be read: {error.strerror}.") from None
    except UnicodeDecodeError as error:
        raise StartupError(f"{path}: line {_line_of(error)} is in no known encoding. Save it as UTF-8.") from None
    return TextFile(text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n"), warning)


def _decode(content: bytes) -> TextFile:
    if encoding := _evident_encoding(content):
        return TextFile(content.decode(encoding))
    try:
        return TextFile(content.decode())
    except UnicodeDecodeError as error:
        is_partly_utf8 = not content.decode(errors="ignore").isascii()
        if is_partly_utf8 or _OTHER_SCRIPT.search(content):
            raise
        line = _line_of(error)
        warning = f"Line {line} is not UTF-8, so the file was read as Windows-1252. If that is wrong, save it as UTF-8."
        return TextFile(content.decode("cp1252"), warning)


def _line_of(error: UnicodeDecodeError) -> int:
    return error.object.count(b"\n", 0, error.start) + 1


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _BY_MARK.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of a first character that is ASCII.
    return {0: "utf-16-be", 1: "utf-16-le"}.get(content.find(b"\0", 0, 2))
