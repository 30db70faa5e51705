"""What an import tells its user. Failures are written as they come, since there may be a million."""

import json
import sys
import threading
from collections import Counter

from gatelatch_cli.importing.records import Failure

_MAX_WARNINGS = 100
_CLEAR_LINE = "\r\x1b[K"


class Report:
    def __init__(self, *, dry_run: bool, as_json: bool) -> None:
        self.dry_run = dry_run
        self._as_json = as_json
        self._imported = self._skipped = self._failed = 0
        self._error: str | None = None
        self._warnings: Counter[str] = Counter()
        self._first_lines: dict[str, int | None] = {}
        self._clear = _CLEAR_LINE if sys.stderr.isatty() else ""
        # The file is read on another thread.
        self._lock = threading.Lock()

    @property
    def is_clean(self) -> bool:
        return not (self._failed or self._error)

    def warn(self, message: str, line: int | None) -> None:
        with self._lock:
            if message not in self._warnings:
                if len(self._warnings) == _MAX_WARNINGS:
                    return
                self._first_lines[message] = line
                self._say(f"Warning{f' (first on line {line})' if line else ''}: {message}")
            self._warnings[message] += 1

    def add(self, imported: int, skipped: int, failures: list[Failure], share_read: float) -> None:
        self._imported += imported
        self._skipped += skipped
        for failure in sorted(failures):
            if self._as_json:
                sys.stdout.write(("," if self._failed else '{"failures": [') + "\n" + json.dumps(failure._asdict()))
            else:
                self._say(f"Line {failure.line}: {failure.reason}")
            self._failed += 1
        if self._clear and not (self._as_json and self._failed and sys.stdout.isatty()):
            print(f"{self._clear}{share_read:4.0%}  {self._counts()}", end="", file=sys.stderr, flush=True)

    def finish(self, error: str | None) -> None:
        self._error = error
        has_rows = bool(self._imported or self._skipped or self._failed)
        if not (has_rows or error):
            self.warn("The file holds no users.", None)
        sys.stderr.write(self._clear)
        if error:
            self._say(error)
        if self._as_json:
            self._finish_json()
        elif has_rows or not error:
            print(self._counts() + (" This was a dry run: nothing was stored." if self.dry_run else ""))
            if error:
                self._say("The import stopped early. Run it again: users who are already in are skipped.")

    def _finish_json(self) -> None:
        warnings = [
            {"message": message, "first_line": self._first_lines[message], "count": count}
            for message, count in self._warnings.items()
        ]
        counts = {"imported": self._imported, "skipped": self._skipped, "failed": self._failed}
        rest = json.dumps({**counts, "dry_run": self.dry_run, "warnings": warnings, "error": self._error})
        print(("" if self._failed else '{"failures": [') + "], " + rest.removeprefix("{"))

    def _counts(self) -> str:
        verb = "Would import" if self.dry_run else "Imported"
        return f"{verb} {self._imported:,}, skipped {self._skipped:,} already there, {self._failed:,} failed."

    def _say(self, message: str) -> None:
        sys.stderr.write(f"{self._clear}{message}\n")
