"""Reading text as editors and shells save it, on Windows too."""

import codecs
import io
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, NamedTuple

from gatelatch_runtime.variables import StartupError

_CHUNK_BYTES = 256 * 1024
# UTF-32's marks come first, because one of them begins with UTF-16's.
_BY_MARK = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive. Save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "a workbook. Save it as CSV",
    b"\x1f\x8b": "compressed. Unpack it with gunzip",
}
# Western words have no such run of accents. Chinese or Cyrillic in a code page has many.
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}")


class TextFile(NamedTuple):
    text: str
    # Set where the encoding was a guess, which the user should hear of.
    warning: str | None = None


class TextStream(NamedTuple):
    text: io.TextIOWrapper
    # The bytes under the text, whose position shows progress.
    file: IO[bytes]
    size: int
    warning: str | None


def read_text(path: Path) -> TextFile:
    """The text has no byte-order mark, and its lines end in LF."""
    with open_text(path) as stream:
        return TextFile(stream.text.read().lstrip("\ufeff"), stream.warning)


@contextmanager
def open_text(path: Path, encoding: str | None = None, remedy: str = "Save it as UTF-8") -> Iterator[TextStream]:
    """As `read_text`, in constant memory. All of the file is checked first, so that reading cannot fail half way."""
    with ExitStack() as stack:
        try:
            file: IO[bytes] = stack.enter_context(path.open("rb"))
            if not file.seekable():
                pipe, file = file, stack.enter_context(tempfile.TemporaryFile())
                shutil.copyfileobj(pipe, file)
            size = file.seek(0, io.SEEK_END)
            start, encoding, warning = _find_encoding(path, file, encoding, remedy)
        except OSError as error:
            raise StartupError(f"{path} cannot be read: {error.strerror}.") from None
        file.seek(start)
        yield TextStream(stack.enter_context(io.TextIOWrapper(file, encoding)), file, size, warning)


def _find_encoding(path: Path, file: IO[bytes], named: str | None, remedy: str) -> tuple[int, str, str | None]:
    """Where the text starts, its encoding, and a warning."""
    head = next(_chunks(file), b"")
    for magic, kind in _NOT_TEXT.items():
        if head.startswith(magic):
            raise StartupError(f"{path} is {kind}.")
    mark = next((mark for mark in _BY_MARK if head.startswith(mark)), b"")
    # Without a mark, UTF-16 shows in the zero half of a first character that is ASCII.
    evident = _BY_MARK.get(mark) or named or {0: "utf-16-be", 1: "utf-16-le"}.get(head.find(b"\0", 0, 2))
    line = _first_bad_line(file, evident or "utf-8")
    if line is None:
        return len(mark), evident or "utf-8", None
    if evident or not _looks_western(file):
        problem = f"is not {evident}" if evident else "is in no known encoding"
        raise StartupError(f"{path}: line {line} {problem}. {remedy}.")
    wrong = f"If that is wrong, {remedy[0].lower()}{remedy[1:]}."
    return 0, "cp1252", f"Line {line} is not UTF-8, so the file was read as Windows-1252. {wrong}"


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    file.seek(0)
    while chunk := file.read(_CHUNK_BYTES):
        yield chunk


def _first_bad_line(file: IO[bytes], encoding: str) -> int | None:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    try:
        for chunk in _chunks(file):
            line += decoder.decode(chunk).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return line + error.object[: error.start].decode(encoding, "ignore").count("\n")
    except UnicodeError:
        return line
    return None


def _looks_western(file: IO[bytes]) -> bool:
    for chunk in _chunks(file):
        is_partly_utf8 = not chunk.decode(errors="ignore").isascii()
        if is_partly_utf8 or _OTHER_SCRIPT.search(chunk):
            return False
    return _first_bad_line(file, "cp1252") is None
