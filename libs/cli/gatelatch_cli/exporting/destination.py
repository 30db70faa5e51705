import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from gatelatch_cli.private_files import writing_whole
from gatelatch_runtime.variables import StartupError


@contextmanager
def destination(file: Path | None) -> Iterator[BinaryIO]:
    """The file, or else standard output."""
    if file:
        # So that SIGTERM, like Ctrl-C, leaves no half of a secret file behind.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with writing_whole(file) as output:
            yield output
        return
    try:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise  # The reader has had enough, as `head` does. Click ends quietly.
    except OSError as error:
        raise StartupError(f"Cannot write the export: {error.strerror}.") from None
