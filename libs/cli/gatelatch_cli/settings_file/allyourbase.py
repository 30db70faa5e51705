"""The keys of an ayb.toml that Gatelatch names differently, or does not have."""

import re

import msgspec
from msgspec import inspect

from gatelatch_cli.settings_file.report import Report
from gatelatch_cli.settings_file.shape import ANY_NAME, Keys, Skipped, Table, keys_of
from gatelatch_contracts.limits import HOUR, MINUTE, Limit
from gatelatch_contracts.oauth_settings import SocialConnection
from gatelatch_contracts.provider_settings import SmsProvider
from gatelatch_contracts.values import merge_patch

ALLOWLIST = "oauth_return_to_allowlist"

_LARGEST_BUDGET = 1_000_000_000
_COUNTS = ("rate_limit", "anonymous_rate_limit", "sms_daily_limit")
_RATE = re.compile(r"([0-9]{1,9})\s*/\s*(min|hour)")
# For each kind of SMS provider: the file's key, and the field that it becomes.
_CREDENTIALS = {
    "twilio": {"twilio_sid": "account_sid", "twilio_token": "auth_token", "twilio_from": "sender"},
    "plivo": {"plivo_auth_id": "auth_id", "plivo_auth_token": "auth_token", "plivo_from": "sender"},
    "telnyx": {"telnyx_api_key": "api_key", "telnyx_from": "sender"},
    "msg91": {"msg91_auth_key": "auth_key", "msg91_template_id": "template_id"},
    "vonage": {"vonage_api_key": "api_key", "vonage_api_secret": "api_secret", "vonage_from": "sender"},
}

KEYS: Keys = {
    **dict.fromkeys(_COUNTS, inspect.IntType()),
    "rate_limit_auth": inspect.StrType(),
    ALLOWLIST: inspect.ListType(inspect.StrType()),
    **{key: inspect.StrType() for fields in _CREDENTIALS.values() for key in fields},
    "aws_region": Skipped("SNS needs an access key too, so give it in `sms_providers`"),
    **dict.fromkeys(
        ("sms_webhook_url", "sms_webhook_secret"),
        Skipped("Gatelatch has its own body and signature, so adapt the endpoint and give it in `sms_providers`"),
    ),
    "encryption_key": Skipped("the server's master key encrypts what is stored"),
    **dict.fromkeys(("argon2_memory", "argon2_time", "argon2_threads"), Skipped("the cost of a hash is fixed")),
    **dict.fromkeys(("saml_providers", "hooks", "sms_test_phone_numbers"), Skipped()),
    "oauth": {ANY_NAME: {"store_provider_tokens": Skipped("Gatelatch keeps no provider's tokens")}},
    "oidc": {ANY_NAME: {**keys_of(SocialConnection), "issuer_url": inspect.StrType()}},
}


def with_limits_renamed(table: Table, report: Report) -> Table:
    """Where a limit is given under both names, Gatelatch's holds."""
    rest, renamed = dict(table), Table()
    windows: Table = {}
    for key in _COUNTS:
        # Checked now, so that the error names the key that the file has.
        if type(count := rest.get(key, 0)) is not int or count < 0:
            report.errors.append(f"`auth.{key}` must be a whole number of 0 or more, without quotes.")
            del rest[key]
    if per_minute := rest.pop("rate_limit", None):
        renamed["requests_per_minute"] = per_minute
    if (budget := rest.pop("sms_daily_limit", None)) is not None:
        # There 0 means no limit. Here it would send nothing.
        renamed["sms_daily_budget"] = _LARGEST_BUDGET if budget == 0 else budget
    if per_hour := rest.pop("anonymous_rate_limit", None):
        windows[Limit.GUEST] = [{"limit": per_hour, "seconds": HOUR}]
    if rate := rest.pop("rate_limit_auth", None):
        if parts := _RATE.fullmatch(str(rate).strip()):
            window = {"limit": int(parts[1]), "seconds": MINUTE if parts[2] == "min" else HOUR}
            windows |= {Limit.PASSWORD: [window], Limit.SIGNUP: [window]}
        else:
            report.errors.append('`auth.rate_limit_auth` must look like "10/min" or "100/hour".')
    return merge_patch(renamed | ({"rate_limits": windows} if windows else {}), rest)


def with_oidc_moved(table: Table, report: Report) -> Table:
    """`oidc.<name>` becomes `oauth.<name>`."""
    rest = dict(table)
    providers = rest.pop("oidc", {})
    if not (isinstance(providers, dict) and all(isinstance(provider, dict) for provider in providers.values())):
        report.errors.append("`auth.oidc` must have one section for each provider, written [auth.oidc.<name>].")
        return rest
    moved = {
        name: {"issuer" if key == "issuer_url" else key: value for key, value in provider.items()}
        for name, provider in providers.items()
    }
    return merge_patch({"oauth": moved}, rest) if moved else rest


def with_sms_provider_built(table: Table, report: Report) -> Table:
    """The credentials of the kind that `sms_provider` names become an entry of `sms_providers`."""
    rest = dict(table)
    for kind, fields in _CREDENTIALS.items():
        given = {key: rest.pop(key) for key in fields if key in rest}
        if not given:
            continue
        names = ", ".join(f"`{key}`" for key in given)
        if table.get("sms_provider") != kind:
            report.skip(names, f'`sms_provider` is not "{kind}"')
        elif missing := [f"`{key}`" for key in fields if key not in given]:
            report.errors.append(f'`sms_provider = "{kind}"` also needs {" and ".join(missing)}.')
        elif "sms_providers" in table:
            report.errors.append(f"Give either `sms_providers` or {names}.")
        else:
            provider = {"kind": kind} | {fields[key]: value for key, value in given.items()}
            try:
                msgspec.convert(provider, SmsProvider)
                rest["sms_providers"] = [provider]
            except msgspec.ValidationError as error:
                key = next((key for key, field in fields.items() if f"$.{field}`" in str(error)), kind)
                report.errors.append(f"{str(error).partition(' - at ')[0]} - at `auth.{key}`.")
    return rest
