import os
import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from gatelatch_runtime.config import StartupError


@contextmanager
def destination(file: Path | None) -> Iterator[BinaryIO]:
    """Standard output, or a file of mode 0600 that takes its name only when the block has succeeded."""
    try:
        if file:
            yield from _whole_or_nothing(Path(os.path.realpath(file)))
        else:
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise  # The reader has had enough, as `head` does. Click ends quietly.
    except OSError as error:
        raise StartupError(f"Cannot write {file or 'the export'}: {error.strerror}.") from None


def _whole_or_nothing(file: Path) -> Iterator[BinaryIO]:
    if file.exists() and not file.is_file():
        raise StartupError(f"{file} is not a regular file. Name one, or leave it out to write to standard output.")
    # So that SIGTERM, like Ctrl-C, leaves no half of a secret file behind.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    descriptor, partial = tempfile.mkstemp(".partial", f".{file.name}.", file.parent)
    try:
        with os.fdopen(descriptor, "wb") as output:
            yield output
            output.flush()
            os.fsync(descriptor)
        Path(partial).replace(file)
    finally:
        Path(partial).unlink(missing_ok=True)
