from collections.abc import AsyncIterator
from typing import Any

from gatelatch_cli.admin import Admin


async def pages(admin: Admin) -> AsyncIterator[list[dict[str, Any]]]:
    page = await admin.request_patiently("GET", "/users/export")
    yield page["users"]
    while page["next"]:
        page = await admin.request_patiently("GET", "/users/export", after=page["next"])
        yield page["users"]
