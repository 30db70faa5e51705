"""Finds the installation that a command is meant for: that of `serve`, or a `dev` data folder."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import msgspec

from gatelatch_cli.data_dir import configured_data_dir, full_path
from gatelatch_cli.dev.environment import dev_environment
from gatelatch_cli.dev.state import load_state
from gatelatch_cli.dev.summary import SUMMARY_FILE
from gatelatch_runtime.config import SERVICE_PORTS, Config, load_config
from gatelatch_runtime.variables import PREFIX, Variables


def locate(environ: Mapping[str, str]) -> tuple[Config, Path]:
    data_dir, given = full_path(configured_data_dir(environ)), Variables(environ)
    # An environment that is enough for `serve` is never mixed with a `dev` folder that happens to lie here.
    if (given.text("MASTER_KEY") and given.text("PUBLIC_URL")) or not (state := load_state(data_dir)):
        return load_config(environ), data_dir
    variables = dev_environment(environ, state, SERVICE_PORTS["gateway"], data_dir, split=False, tls=False)
    variables[f"{PREFIX}AMQP_URL"] = given.text("AMQP_URL") or ""
    with suppress(OSError, msgspec.DecodeError, KeyError):
        running_at = msgspec.json.decode((data_dir / SUMMARY_FILE).read_bytes())["url"]
        variables[f"{PREFIX}PUBLIC_URL"] = given.text("PUBLIC_URL") or running_at
    return load_config(variables), data_dir
