"""The change that a file and the variables ask for."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import msgspec

from gatelatch_cli.settings_file import allyourbase
from gatelatch_cli.settings_file.document import from_file
from gatelatch_cli.settings_file.report import Report
from gatelatch_cli.settings_file.shape import Table, combined, keys_of
from gatelatch_cli.settings_file.variables import from_variables
from gatelatch_contracts.oauth_settings import PROVIDER_NAMES
from gatelatch_contracts.secret_settings import with_secrets_masked
from gatelatch_contracts.settings import OPERATOR_SETTINGS, Settings
from gatelatch_contracts.values import merge_patch

_SECRET = "(secret)"


class Change(NamedTuple):
    settings: Table
    added_origins: list[str]

    def patch(self, present_origins: Sequence[str]) -> Table:
        """Origins are added to the file's list or, if it has none, to the project's."""
        if not self.added_origins:
            return self.settings
        origins = [*self.settings.get("allowed_origins", present_origins), *self.added_origins]
        return self.settings | {"allowed_origins": list(dict.fromkeys(origins))}

    def lines(self) -> Iterator[str]:
        for name, value in sorted(with_secrets_masked(self.settings, Settings, _SECRET).items()):
            yield from _lines(name, value)
        if self.added_origins:
            yield f"allowed_origins += {json.dumps(self.added_origins)}"


def read_change(path: Path, environ: Mapping[str, str], report: Report) -> Change:
    """The result is valid only if the report has no errors."""
    keys = combined(keys_of(Settings), allyourbase.KEYS)
    in_file = allyourbase.with_oidc_moved(from_file(path, keys, report), report)
    own_providers = in_file["oauth"] if isinstance(in_file.get("oauth"), dict) else ()
    in_variables = from_variables(environ, keys, [*PROVIDER_NAMES, *own_providers], report)
    in_variables = allyourbase.with_oidc_moved(in_variables, report)
    settings = merge_patch(*(allyourbase.with_limits_renamed(table, report) for table in (in_file, in_variables)))
    settings = allyourbase.with_sms_provider_built(settings, report)
    change = Change(settings, settings.pop(allyourbase.ALLOWLIST, []))
    _check(change, report)
    if not (report.errors or change.settings or change.added_origins):
        report.errors.append(f"{path} has no settings under [auth].")
    if settings.get("enabled") is False:
        report.notes.append("`enabled` is false, which turns off every sign-in of the project.")
    return change


def _check(change: Change, report: Report) -> None:
    for name in sorted(OPERATOR_SETTINGS & change.settings.keys()):
        report.errors.append(f"Only an operator can set `{name}`, and not with a project's secret key.")
    for settings in (change.settings, {"allowed_origins": change.added_origins}):
        try:
            msgspec.convert(settings, Settings)
        except msgspec.ValidationError as error:
            report.errors.append(f"{str(error).replace('`$.', '`auth.')}.")


def _lines(name: str, value: object) -> Iterator[str]:
    if isinstance(value, dict):
        for key, inner in sorted(value.items()):
            yield from _lines(f"{name}.{key}", inner)
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
        for index, item in enumerate(value):
            yield from _lines(f"{name}[{index}]", item)
    else:
        yield f"{name} = {value if value is _SECRET else json.dumps(value, ensure_ascii=False)}"
