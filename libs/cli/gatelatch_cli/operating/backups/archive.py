"""The backup file: a ZIP archive with a manifest, and each table in the text format of PostgreSQL's COPY."""

import lzma
import zlib
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Annotated
from uuid import UUID
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

import msgspec
from msgspec import Meta, Struct

from gatelatch_cli.private_files import write_faults, writing_whole
from gatelatch_runtime.database.schema import Migration
from gatelatch_runtime.variables import StartupError

FORMAT = 1
_MANIFEST = "manifest.json"
_CHUNK_BYTES = 1 << 20
_DAMAGE = (BadZipFile, zlib.error, lzma.LZMAError, EOFError, KeyError, ValueError, RuntimeError, OSError)

_DatabaseName = Annotated[str, Meta(pattern=r"\A(control|identity|challenges|notifier|[0-9a-f]{32})\Z")]


class SavedDatabase(Struct, frozen=True):
    migrations: list[Migration]
    # The columns of each table.
    tables: dict[str, list[str]]


class _Versioned(Struct, frozen=True):
    format: int


class Manifest(_Versioned, frozen=True):
    created_at: datetime
    # None for a whole installation.
    project_id: UUID | None
    master_key_ids: list[str]
    databases: dict[_DatabaseName, SavedDatabase]


def _member(database: str, table: str) -> str:
    return f"{database}/{table}.tsv"


class Writer:
    def __init__(self, path: Path, archive: ZipFile) -> None:
        self._path = path
        self._archive = archive

    @contextmanager
    def table(self, database: str, table: str) -> Iterator[Callable[[bytes], Coroutine[None, None, None]]]:
        async def write(chunk: bytes) -> None:
            with write_faults(self._path):
                member.write(chunk)

        with write_faults(self._path):
            member = self._archive.open(_member(database, table), "w", force_zip64=True)
        try:
            yield write
        finally:
            with write_faults(self._path):
                member.close()

    def finish(self, manifest: Manifest) -> None:
        self._archive.writestr(_MANIFEST, msgspec.json.format(msgspec.json.encode(manifest)))


@contextmanager
def writing(path: Path) -> Iterator[Writer]:
    with writing_whole(path) as file, ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        yield Writer(path, archive)


class Reader:
    """Every table's checksum is checked as it is read."""

    def __init__(self, path: Path, archive: ZipFile) -> None:
        self.path = path
        self._archive = archive
        with _read_faults(path):
            text = archive.read(_MANIFEST)
            if (version := msgspec.json.decode(text, type=_Versioned).format) != FORMAT:
                raise StartupError(f"{path} has backup format {version}: restore it with the release that wrote it.")
            self.manifest = msgspec.json.decode(text, type=Manifest)

    async def table(self, database: str, table: str) -> AsyncIterator[bytes]:
        with _read_faults(self.path), self._archive.open(_member(database, table)) as member:
            while chunk := member.read(_CHUNK_BYTES):
                yield chunk


def damaged(path: Path) -> StartupError:
    return StartupError(f"{path} is damaged, cut short or not a Gatelatch backup: use another copy.")


@contextmanager
def _read_faults(path: Path) -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, msgspec.DecodeError):
        raise damaged(path) from None


@contextmanager
def reading(path: Path) -> Iterator[Reader]:
    try:
        file = path.open("rb")
    except OSError as error:
        raise StartupError(f"{path} cannot be read ({error.strerror}): check its name and its owner.") from None
    with file:
        with _read_faults(path):
            archive = ZipFile(file)
        yield Reader(path, archive)
