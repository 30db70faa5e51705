"""Asking the server's import route."""

from uuid import uuid4

import msgspec

from gatelatch_cli.admin import Admin
from gatelatch_cli.importing.reader import ReadUser
from gatelatch_cli.importing.records import Failure
from gatelatch_contracts.messages.transfer import ImportReport
from gatelatch_contracts.portable import PortableUser

# Ids this long are random, and no two sources share one. Not asking about them halves the work of a rerun.
_RANDOM_ID_LENGTH = 24
_ID_CLASH = (
    "A user with another address has this id. If that user is from another source, give --id-prefix."
    " If they changed their address since an earlier import, nothing is wrong."
)


async def post_users(admin: Admin, users: list[bytes], dry_run: bool) -> ImportReport:
    body = {"users": [msgspec.Raw(user) for user in users], "dry_run": dry_run}
    return msgspec.convert(await admin.request_patiently("POST", "/users/import", body), ImportReport)


async def id_clashes(admin: Admin, rows: list[ReadUser]) -> list[Failure]:
    """The rows that the server skips for their `external_id`, though no one has their address."""
    rows = [
        row
        for row in rows
        if 0 < len(row.user.external_id or "") < _RANDOM_ID_LENGTH and (row.user.email or row.user.phone)
    ]
    if not rows:
        return []
    # Under a new id, an address that someone has makes its row fail, and the reply says which rows failed.
    probes = [
        PortableUser(id=uuid4(), email=row.user.email, phone=None if row.user.email else row.user.phone) for row in rows
    ]
    reply = await post_users(admin, [msgspec.json.encode(probe) for probe in probes], dry_run=True)
    present = {failed.index for failed in reply.failed}
    absent = [row for index, row in enumerate(rows) if index not in present]
    return [Failure(row.line, _ID_CLASH) for row in await _skipped(admin, absent)]


async def _skipped(admin: Admin, rows: list[ReadUser]) -> list[ReadUser]:
    """The reply only counts them, so a mixed list is halved."""
    count = (await post_users(admin, [row.json for row in rows], dry_run=True)).skipped if rows else 0
    if count in (0, len(rows)):
        return rows[:count]
    half = len(rows) // 2
    return await _skipped(admin, rows[:half]) + await _skipped(admin, rows[half:])
