"""Checking what a developer sets, and deciding who sees it."""

import difflib
from typing import Any

import msgspec

from gatelatch_contracts.errors import InvalidInput
from gatelatch_contracts.secret_settings import with_secrets_masked
from gatelatch_contracts.settings import READERS, Settings
from gatelatch_contracts.values import merge_patch

_MASK = "********"


def patched_settings(current: dict[str, Any], patch: dict[str, Any]) -> dict[str, Any]:
    """Merge the patch into what the project has set, and refuse a result that is not valid."""
    for name in patch:
        if name not in Settings.__struct_fields__:
            close = difflib.get_close_matches(name, Settings.__struct_fields__, 1)
            hint = f" Did you mean `{close[0]}`?" if close else ""
            raise InvalidInput(f"There is no setting `{name}`.{hint}", field=f"settings.{name}")
    if f'"{_MASK}"'.encode() in msgspec.json.encode(patch):
        raise InvalidInput(
            f"`{_MASK}` stands for a secret that is not shown. Send the secret itself.", field="settings"
        )
    merged = merge_patch(current, patch)
    try:
        msgspec.convert(merged, Settings)
    except msgspec.ValidationError as error:
        raise InvalidInput(f"{str(error).replace('`$.', '`settings.')}.", field="settings") from None
    return merged


def part_for(service: str, settings: Settings) -> Settings:
    withheld = {name for name, readers in READERS.items() if service not in readers}
    return Settings(**{name: value for name, value in msgspec.structs.asdict(settings).items() if name not in withheld})


def shown_settings(settings: Settings) -> dict[str, Any]:
    return with_secrets_masked(msgspec.to_builtins(settings), Settings, _MASK)
