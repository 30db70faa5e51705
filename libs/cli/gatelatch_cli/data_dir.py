"""The folder that holds an installation's data, and belongs to one process at a time."""

import fcntl
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from gatelatch_cli import DEFAULT_DATA_DIR
from gatelatch_runtime.variables import StartupError, Variables


class DataDirInUse(StartupError):
    """Another process owns the folder."""


def configured_data_dir(environ: Mapping[str, str]) -> Path:
    return Path(Variables(environ).text("DATA_DIR") or DEFAULT_DATA_DIR)


def full_path(folder: Path) -> Path:
    # A shell leaves "~" alone in `--data-dir=~/x`, and so does an environment file.
    return Path(os.path.expanduser(folder)).absolute()  # noqa: PTH111 (Path's own raises for an unknown user)


@contextmanager
def owning(folder: Path, setting: str = "GATELATCH_DATA_DIR") -> Iterator[Path]:
    """Makes the folder if need be, and gives its full path. One that exists keeps its permissions."""
    folder = full_path(folder)
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = open_lock(folder / "lock")
    except OSError as error:
        raise StartupError(
            f"The data folder {folder} cannot be used ({error.strerror}): choose another with {setting}."
        ) from None
    try:
        if not try_lock(lock):
            raise DataDirInUse(f"Another Gatelatch is using {folder}: stop it, or choose another with {setting}.")
        yield folder
    finally:
        os.close(lock)


def open_lock(path: Path) -> int:
    return os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600)


def try_lock(descriptor: int) -> bool:
    """The lock lasts until every process that has the descriptor closes it or dies."""
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
