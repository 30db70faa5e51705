import asyncio
from collections.abc import AsyncIterator
from typing import Any

from gatelatch_cli.admin import BUSY_STATUSES, Admin, AdminRefusal

# Together they outlast a rate limit's minute.
_RETRY_SECONDS = (1, 2, 4, 8, 16, 32)


async def pages(admin: Admin) -> AsyncIterator[list[dict[str, Any]]]:
    page = await _page(admin)
    yield page["users"]
    while page["next"]:
        page = await _page(admin, after=page["next"])
        yield page["users"]


async def _page(admin: Admin, **query: str) -> Any:
    for seconds in _RETRY_SECONDS:
        try:
            return await admin.request("GET", "/users/export", **query)
        except AdminRefusal as refusal:
            if refusal.status not in BUSY_STATUSES:
                raise
        await asyncio.sleep(seconds)
    return await admin.request("GET", "/users/export", **query)
