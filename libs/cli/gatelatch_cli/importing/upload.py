"""Sending a file's users in batches, while the next batch is being read."""

import asyncio
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from gatelatch_cli.admin import Admin
from gatelatch_cli.importing.options import Options
from gatelatch_cli.importing.reader import MAX_USER_BYTES, Reader, ReadUser
from gatelatch_cli.importing.records import Failure
from gatelatch_cli.importing.report import Report
from gatelatch_cli.importing.route import id_clashes, post_users
from gatelatch_contracts.portable import MAX_BATCH_BYTES, MAX_BATCH_USERS
from gatelatch_runtime.variables import StartupError

# One more user of the largest size, and the commas, still fit in one request.
_BATCH_BYTES = MAX_BATCH_BYTES - MAX_USER_BYTES - 2 * MAX_BATCH_USERS
_IN_FLIGHT = 2


@dataclass
class _Batch:
    users: list[ReadUser] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    imported: int = 0
    skipped: int = 0
    share_read: float = 1.0
    is_last: bool = False
    # What ended the import here.
    error: str | None = None


async def import_file(admin: Admin, path: Path, format_name: str, options: Options, report: Report) -> None:
    reader = Reader(format_name, options, report.warn)
    rows = reader.read(path)
    sending: deque[asyncio.Task[_Batch]] = deque()
    error, has_more = None, True
    try:
        while has_more or sending:
            if has_more:
                batch = await asyncio.to_thread(_next_batch, reader, rows)
                has_more = not batch.is_last
                sending.append(asyncio.create_task(_send(admin, batch, report.dry_run)))
            if len(sending) == _IN_FLIGHT or not has_more:
                sent = await sending.popleft()
                report.add(sent.imported, sent.skipped, sent.failures, sent.share_read)
                if sent.error:
                    error, has_more = error or sent.error, False
    except asyncio.CancelledError:
        error = "Interrupted."
        for task in sending:
            task.cancel()
    report.finish(error)


def _next_batch(reader: Reader, rows: Iterator[ReadUser | Failure]) -> _Batch:
    batch, size = _Batch(), 0
    try:
        for row in rows:
            if isinstance(row, Failure):
                batch.failures.append(row)
            else:
                batch.users.append(row)
                size += len(row.json)
            if size > _BATCH_BYTES or len(batch.users) + len(batch.failures) == MAX_BATCH_USERS:
                batch.share_read = reader.share_read()
                return batch
    except StartupError as error:
        batch.error = str(error)
    batch.is_last = True
    return batch


async def _send(admin: Admin, batch: _Batch, dry_run: bool) -> _Batch:
    if not batch.users:
        return batch
    try:
        result = await post_users(admin, [row.json for row in batch.users], dry_run)
        batch.imported, batch.skipped = result.imported, result.skipped
        reasons = {failed.index: failed.reason for failed in result.failed}
        batch.failures += (Failure(batch.users[index].line, reason) for index, reason in reasons.items())
        if result.skipped:
            clashes = await id_clashes(admin, [row for index, row in enumerate(batch.users) if index not in reasons])
            batch.skipped -= len(clashes)
            batch.failures += clashes
    except StartupError as error:
        batch.error = str(error)
    return batch
