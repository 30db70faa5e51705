"""Where a session is kept between runs."""

import asyncio
import json
import os
import tempfile
from pathlib import Path
from typing import Protocol


class TokenStorage(Protocol):
    """Keeps one secret string, whose format is the client's business."""

    async def load(self) -> str | None: ...

    async def save(self, value: str, /) -> None: ...

    async def clear(self) -> None: ...


class MemoryStorage:
    def __init__(self) -> None:
        self._value: str | None = None

    async def load(self) -> str | None:
        return self._value

    async def save(self, value: str, /) -> None:
        self._value = value

    async def clear(self) -> None:
        self._value = None


class FileStorage:
    """A file that only its owner can read, and that a crash never leaves half written."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = Path(path).expanduser().absolute()

    async def load(self) -> str | None:
        try:
            content = await asyncio.to_thread(self._path.read_bytes)
        except FileNotFoundError:
            return None
        # An editor may have saved it again with a byte-order mark, or as UTF-16.
        return content.decode(json.detect_encoding(content))

    async def save(self, value: str, /) -> None:
        await asyncio.to_thread(self._replace, value.encode())

    async def clear(self) -> None:
        await asyncio.to_thread(self._path.unlink, missing_ok=True)

    def _replace(self, content: bytes) -> None:
        self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor, name = tempfile.mkstemp(dir=self._path.parent, prefix=f".{self._path.name}.")  # Mode 0600.
        draft = Path(name)
        try:
            with os.fdopen(descriptor, "wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(self._path)
        finally:
            draft.unlink(missing_ok=True)
