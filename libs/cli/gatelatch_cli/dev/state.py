"""What a data folder remembers between runs, in instance.json."""

import json
import secrets
from pathlib import Path
from typing import Annotated
from uuid import UUID

import msgspec
from msgspec import Meta, Struct

from gatelatch_cli.private_files import write_private
from gatelatch_runtime.config import MIN_MASTER_KEY_LENGTH
from gatelatch_runtime.variables import StartupError

_FILE = "instance.json"

_Word = Annotated[str, Meta(pattern=r"\A[!-~]+\Z")]
_MasterKey = Annotated[str, Meta(pattern=r"\A[!-~]+\Z", min_length=MIN_MASTER_KEY_LENGTH)]


class Developer(Struct, frozen=True, forbid_unknown_fields=True):
    email: _Word
    password: Annotated[str, Meta(min_length=1)]


class Project(Struct, frozen=True, forbid_unknown_fields=True):
    id: UUID
    client_key: _Word
    secret_key: _Word


class State(Struct, forbid_unknown_fields=True):
    # In the name of every database and queue, so that two data folders never meet.
    instance: Annotated[str, Meta(pattern=r"\A[a-z0-9_]{1,16}\Z")]
    # None if the user brought their own.
    master_key: _MasterKey | None
    developer: Developer
    project: Project | None


def new_state(*, with_master_key: bool) -> State:
    return State(
        instance=secrets.token_hex(6),
        master_key=secrets.token_urlsafe(32) if with_master_key else None,
        developer=Developer("demo@example.com", secrets.token_hex(12)),
        project=None,
    )


def load_state(data_dir: Path) -> State | None:
    path = data_dir / _FILE
    try:
        # The standard parser also takes the byte-order marks and UTF-16 that some editors save.
        return msgspec.convert(json.loads(path.read_bytes()), State)
    except FileNotFoundError:
        return None
    except OSError as error:
        raise StartupError(f"{path} cannot be read ({error.strerror}): run as the user who owns it.") from None
    except (ValueError, RecursionError, msgspec.ValidationError) as error:
        raise StartupError(
            f"{path} is damaged ({error}): restore it, or delete its folder to start again with no data."
        ) from None


def save_state(data_dir: Path, state: State) -> None:
    write_private(data_dir / _FILE, msgspec.json.format(msgspec.json.encode(state)) + b"\n")
