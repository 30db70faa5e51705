"""Files that only their owner can read, and that are never seen half written, also after a power cut."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from gatelatch_runtime.variables import StartupError


def write_private(path: Path, content: bytes, owner: tuple[int, int] | None = None) -> None:
    """For a folder that this process owns. The draft's name is fixed, so a crash leaves no litter for long."""
    draft = path.with_name(f"{path.name}.new")
    with write_faults(path):
        draft.unlink(missing_ok=True)
        with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
            if owner:
                os.fchown(file.fileno(), *owner)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        rename_durably(draft, path)


@contextmanager
def writing_whole(path: Path) -> Iterator[BinaryIO]:
    """For a file that the user names. It takes that name, or a link's target, only when the block has succeeded."""
    with write_faults(path):
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            raise StartupError(f"{path} is not a regular file: name the file to write.")
        descriptor, draft = tempfile.mkstemp(".partial", f".{target.name}.", target.parent)
        try:
            with os.fdopen(descriptor, "wb") as file:
                yield file
                file.flush()
                os.fsync(descriptor)
            rename_durably(Path(draft), target)
        finally:
            Path(draft).unlink(missing_ok=True)


@contextmanager
def write_faults(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StartupError(f"{path} cannot be written ({error.strerror}): check its folder and the disk.") from None


def rename_durably(old: Path, new: Path) -> None:
    old.replace(new)
    folder = os.open(new.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
