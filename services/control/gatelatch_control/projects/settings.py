"""Checking what a developer sets, and deciding who sees it."""

import difflib
from typing import Any

import msgspec

from gatelatch_contracts.errors import InvalidInput
from gatelatch_contracts.secret_settings import with_secrets_masked
from gatelatch_contracts.settings import OPERATOR_SETTINGS, READERS, Settings
from gatelatch_contracts.values import merge_patch

_MASK = "********"
_MAX_SOCIAL_CONNECTIONS = 100
# Templates of the largest size fit, in any script.
_MAX_BYTES = 1024 * 1024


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
    _check_growth(current, patch, merged)
    return merged


def _check_growth(current: dict[str, Any], patch: dict[str, Any], merged: dict[str, Any]) -> None:
    """Only growth is refused, so a project that an earlier release let past a bound still loads and can shrink."""
    if len(merged.get("oauth", ())) > max(_MAX_SOCIAL_CONNECTIONS, len(current.get("oauth", ()))):
        message = f"A project has at most {_MAX_SOCIAL_CONNECTIONS} providers under `oauth`. Remove one first."
        raise InvalidInput(message, field="settings.oauth")
    # Full settings must not keep anyone from turning something off, or the operator from setting a cap.
    if all(name in OPERATOR_SETTINGS or _is_fixed_size(value) for name, value in patch.items()):
        return
    if len(msgspec.json.encode(merged)) > max(_MAX_BYTES, len(msgspec.json.encode(current))):
        message = f"A project's settings take at most {_MAX_BYTES // 1024} KiB as JSON. Remove something first."
        raise InvalidInput(message, field="settings")


def _is_fixed_size(value: object) -> bool:
    """Whether it sets only switches and numbers. Valid settings have a fixed number of those."""
    return all(map(_is_fixed_size, value.values())) if isinstance(value, dict) else not isinstance(value, str | list)


def part_for(service: str, settings: Settings) -> Settings:
    withheld = {name for name, readers in READERS.items() if service not in readers}
    return Settings(**{name: value for name, value in msgspec.structs.asdict(settings).items() if name not in withheld})


def shown_settings(settings: Settings) -> dict[str, Any]:
    return with_secrets_masked(msgspec.to_builtins(settings), Settings, _MASK)
