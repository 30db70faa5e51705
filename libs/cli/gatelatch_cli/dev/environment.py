"""The variables that `dev` runs under: its defaults, then the user's, then those that it must decide itself."""

from collections.abc import Mapping
from pathlib import Path

from gatelatch_cli.dev.certificate import ensure_certificate
from gatelatch_cli.dev.state import State
from gatelatch_cli.dev.summary import SUMMARY_FILE
from gatelatch_runtime.variables import PREFIX, Variables, bad_setting

_LOCAL_BROKER = "amqp://guest:guest@127.0.0.1:5672/"
# Four services have a database. Together they stay well under the 100 that PostgreSQL allows by default.
_CONNECTIONS_PER_SPLIT_SERVICE = 15


def local_url(port: int, *, tls: bool) -> str:
    return f"{'https' if tls else 'http'}://127.0.0.1:{port}"


def dev_environment(
    environ: Mapping[str, str], state: State, port: int, data_dir: Path, *, split: bool, tls: bool
) -> dict[str, str]:
    given = Variables(environ)
    if not (given.text("MASTER_KEY") or state.master_key):
        raise bad_setting("MASTER_KEY", f"is not set: {data_dir} was made with a key of your own, so set it to that.")
    defaults: dict[str, object] = {
        "MASTER_KEY": state.master_key,
        "PUBLIC_URL": local_url(port, tls=tls or bool(given.text("TLS_CERT"))),
        "DEVELOPER_SIGNUP": "true",
        "INBOX": "print",
        "METRICS_PORT": 0,
    }
    fixed: dict[str, object] = {
        "INSTANCE": state.instance,
        "HOST": "127.0.0.1",
        "METRICS_HOST": "127.0.0.1",
        "PORT": port,
        "DEV_SUMMARY": data_dir / SUMMARY_FILE,
    }
    if split:
        defaults.update(AMQP_URL=_LOCAL_BROKER, DATABASE_CONNECTIONS=_CONNECTIONS_PER_SPLIT_SERVICE)
        fixed.update(METRICS_PORT=0)
    else:
        fixed.update(AMQP_URL="")
    if tls:
        fixed["TLS_CERT"], fixed["TLS_KEY"] = ensure_certificate(data_dir)
    chosen = {name: value for name, value in defaults.items() if not given.text(name)} | fixed
    return {**environ, **{PREFIX + name: str(value) for name, value in chosen.items()}}
