"""Checking what a developer sets."""

import difflib
from typing import Any

import msgspec

from gatelatch_contracts.errors import InvalidInput
from gatelatch_contracts.settings import Settings
from gatelatch_contracts.values import merge_patch


def patched_settings(current: dict[str, Any], patch: dict[str, Any]) -> dict[str, Any]:
    """Merge the patch into what the project has set, and refuse a result that is not valid."""
    for name in patch:
        if name not in Settings.__struct_fields__:
            close = difflib.get_close_matches(name, Settings.__struct_fields__, 1)
            hint = f" Did you mean `{close[0]}`?" if close else ""
            raise InvalidInput(f"There is no setting `{name}`.{hint}", field=f"settings.{name}")
    merged = merge_patch(current, patch)
    try:
        msgspec.convert(merged, Settings)
    except msgspec.ValidationError as error:
        raise InvalidInput(f"{str(error).replace('`$.', '`settings.')}.", field="settings") from None
    return merged
