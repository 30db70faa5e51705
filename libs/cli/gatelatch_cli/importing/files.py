"""A file's records, whichever of JSON and CSV it turns out to be."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

from gatelatch_cli.importing.json_stream import JsonStream
from gatelatch_cli.importing.records import Failure, Record, Warn
from gatelatch_cli.importing.tables import read_table
from gatelatch_cli.text_files import TextStream, open_text
from gatelatch_runtime.variables import StartupError

_START_LENGTH = 4096
_TEXT_ABOVE_JSON = re.compile(r"\s*(```|//|/\*|#).*\n\s*[{\[]")


class SourceFile:
    def __init__(self, path: Path, stream: TextStream) -> None:
        self.path = path
        self._text, self._file, self._size = stream.text, stream.file, stream.size
        self._start = stream.text.tell()

    @property
    def share_read(self) -> float:
        return self._file.tell() / max(self._size, 1)

    def records(
        self, list_keys: Collection[str], known: Collection[str], fixed_columns: Sequence[str], warn: Warn
    ) -> Iterator[Record | Failure]:
        """From the beginning, each time."""
        self._text.seek(self._start)
        start = self._text.read(_START_LENGTH).lstrip("\ufeff")
        if not start.strip() and self._size < _START_LENGTH:
            raise StartupError(f"{self.path} is empty.")
        if start.lstrip().startswith(("{", "[")):
            return JsonStream(start, self._text.read, list_keys).records()
        if _TEXT_ABOVE_JSON.match(start):
            raise StartupError(f"{self.path} has a comment or a code fence above its JSON. Remove that line.")
        first_lines = (start + self._text.readline()).removesuffix("\n").split("\n")
        lines = chain((f"{line}\n" for line in first_lines), iter(self._text.readline, ""))
        return read_table(lines, known, fixed_columns, warn)


@contextmanager
def open_source(path: Path, encoding: str | None, warn: Warn) -> Iterator[SourceFile]:
    with open_text(path, encoding, "Give --encoding, or save it as UTF-8") as stream:
        if stream.warning:
            warn(stream.warning, None)
        yield SourceFile(path, stream)
