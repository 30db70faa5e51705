"""The sample files, and reading a file as `gatelatch import` does, without a server."""

from pathlib import Path
from types import SimpleNamespace

from gatelatch_cli.importing.options import Options
from gatelatch_cli.importing.reader import Reader
from gatelatch_cli.importing.records import Failure

SAMPLES = Path(__file__).parent / "samples"
PASSWORD = "user1password"
# These and the samples' Firebase hash are the test vector that firebase/scrypt publishes.
FIREBASE = {
    "signer_key": "jxspr8Ki0RYycVU8zykbdLGjFQ3McFUH0uiiTvC8pVMXAn210wjLNmdZJzxUECKbm0QsEmYUSDzZvpjeJ9WmXA==",
    "salt_separator": "Bw==",
    "rounds": 8,
    "mem_cost": 14,
}
# Each file is named after its format.
OPTIONS = {
    "firebase.json": FIREBASE,
    "firebase.csv": FIREBASE,
    "auth0.jsonl": {"accounts": SAMPLES / "auth0-hashes.jsonl"},
    "supabase.csv": {},
    "clerk.csv": {},
    "django.json": {"trust_emails": True},
    "django.csv": {"trust_emails": True},
    "better-auth.json": {},
    "better-auth.csv": {"accounts": SAMPLES / "better-auth-accounts.csv"},
    "keycloak.json": {},
    "csv.csv": {},
    "gatelatch.jsonl": {},
}


def read(path, source, **options):
    warnings = []
    rows = list(Reader(source, Options(**options), lambda message, _line: warnings.append(message)).read(path))
    return SimpleNamespace(
        users=[row.user for row in rows if not isinstance(row, Failure)],
        failures=dict(row for row in rows if isinstance(row, Failure)),
        warnings="\n".join(warnings),
    )


def read_sample(name, path=None):
    return read(path or SAMPLES / name, Path(name).stem, **OPTIONS[name])
