"""Load from wrk."""

import asyncio
import json
import signal
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import msgspec

from bench.figures import Void
from gatelatch_cli.children import Child

CONNECTIONS = 32
_SCRIPTS = Path(__file__).parent / "lua"
# The server is still working on the requests that wrk left open.
_SETTLE_SECONDS = 0.15


class Outcome(msgspec.Struct):
    replies: int
    seconds: float
    p99_ms: float
    wrong: int
    first_wrong: int
    socket_errors: int

    @property
    def fault(self) -> str | None:
        if self.wrong:
            return f"{self.wrong} wrong replies in {self.replies}, the first with status {self.first_wrong}"
        if self.socket_errors:
            return f"{self.socket_errors} socket errors"
        return None if self.replies else "no reply"


def head(port: int, method: str, path: str, headers: Mapping[str, str]) -> str:
    """A request without its last headers and its body."""
    typed = {"Content-Type": "application/json"} if method == "POST" else {}
    lines = (f"{name}: {value}\r\n" for name, value in {"Host": f"127.0.0.1:{port}", **typed, **headers}.items())
    return f"{method} {path} HTTP/1.1\r\n{''.join(lines)}"


def get(port: int, path: str, headers: Mapping[str, str]) -> str:
    return f"{head(port, 'GET', path, headers)}\r\n"


def post(port: int, path: str, headers: Mapping[str, str], body: Mapping[str, str]) -> str:
    text = json.dumps(body)
    return f"{head(port, 'POST', path, headers)}Content-Length: {len(text)}\r\n\r\n{text}"


@dataclass(frozen=True)
class Load:
    port: int
    # The script's input.
    records: Sequence[str]
    # What the body of every reply must contain.
    expected: str
    script: str = "cycle"
    connections: int = CONNECTIONS

    async def rate(self, seconds: int) -> float:
        outcome = await self.run(seconds)
        return outcome.replies / outcome.seconds

    async def run(self, seconds: int) -> Outcome:
        outcome = msgspec.json.decode(await self._last_line(seconds), type=Outcome)
        await asyncio.sleep(_SETTLE_SECONDS)
        if outcome.fault:
            request = self.records[0].partition(" HTTP/")[0]
            raise Void(f"{request} got {outcome.fault}")
        return outcome

    async def _last_line(self, seconds: int) -> str:
        with tempfile.NamedTemporaryFile() as records, tempfile.TemporaryFile() as output:
            records.write("".join(f"{record}\f" for record in self.records).encode())
            records.flush()
            options = ["-t1", f"-c{self.connections}", f"-d{seconds}s", f"--timeout={seconds + 1}s"]
            script = ["-s", f"{self.script}.lua", f"http://127.0.0.1:{self.port}", "--", records.name, self.expected]
            wrk = Child(
                ["wrk", *options, *script], when_orphaned=signal.SIGKILL, cwd=_SCRIPTS, stdout=output, stderr=output
            )
            try:
                status = await wrk.ended(poll_seconds=0.05)
            finally:
                await wrk.stop(signal.SIGKILL, 1)
            output.seek(0)
            line = output.read().decode().strip().rpartition("\n")[2]
        if status:
            raise Void(f"wrk failed: {line}")
        return line
