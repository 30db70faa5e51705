"""Developer accounts, managed by the operator straight in the control service's database."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from gatelatch_cli.data_dir import configured_data_dir
from gatelatch_cli.lifecycle import held_logs
from gatelatch_cli.postgres.server import borrowed_database
from gatelatch_contracts.messages import Call
from gatelatch_runtime.config import Config
from gatelatch_runtime.process import running

ReplyT = TypeVar("ReplyT")


async def ask_control(environ: Mapping[str, str], config: Config, call: Call[ReplyT]) -> ReplyT:
    with held_logs("warning"):
        async with (
            borrowed_database(config, configured_data_dir(environ)) as config,
            running(replace(config, amqp_url=None), ["control"]) as process,
        ):
            return await process.bus.call(call)
