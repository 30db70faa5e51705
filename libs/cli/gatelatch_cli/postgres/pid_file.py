"""What a PostgreSQL server says about itself in postmaster.pid."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self


@dataclass(frozen=True)
class PidFile:
    path: Path
    pid: int
    socket_dir: Path
    is_ready: bool

    @classmethod
    def read(cls, cluster: Path) -> Self | None:
        """The server adds lines as it starts, so the later ones may be missing."""
        path = cluster / "postmaster.pid"
        try:
            lines = dict(enumerate(path.read_text(errors="replace").splitlines()))
        except FileNotFoundError:
            return None
        pid = lines.get(0, "")
        return cls(
            path, int(pid) if pid.isdecimal() else 0, Path(lines.get(4, "")), lines.get(7, "").strip() == "ready"
        )
