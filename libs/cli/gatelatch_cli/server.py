"""Services in this process, behind their two ports."""

import gc
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass

from gatelatch_cli.data_dir import configured_data_dir, owning
from gatelatch_cli.lifecycle import held_logs
from gatelatch_cli.postgres.server import with_database
from gatelatch_contracts import SERVICES
from gatelatch_runtime.config import Config, load_config
from gatelatch_runtime.http.listeners import check_certificate, check_port, serving, serving_metrics
from gatelatch_runtime.observability.logs import log
from gatelatch_runtime.process import Process, running
from gatelatch_runtime.variables import bad_setting


@dataclass(frozen=True)
class Server:
    process: Process
    metrics_url: str


def check_listeners(config: Config, port_setting: str) -> None:
    check_port(config.host, config.port, port_setting)
    if config.metrics_port == config.port:
        raise bad_setting("METRICS_PORT", f"is the same as {port_setting}: give the metrics a port of their own.")
    if config.metrics_port:
        check_port(config.metrics_host, config.metrics_port, "GATELATCH_METRICS_PORT")
    check_certificate(config)


@asynccontextmanager
async def listening(config: Config, services: Sequence[str]) -> AsyncIterator[Server]:
    """The last of the services gets the port."""
    async with (
        running(config, services) as process,
        serving(process.apps[services[-1]], config),
        serving_metrics(process) as metrics_url,
    ):
        # What start-up made stays for good, and a request's objects die by reference count.
        gc.freeze()
        gc.set_threshold(20_000)
        yield Server(process, metrics_url)


@asynccontextmanager
async def production_server(
    environ: Mapping[str, str], service: str | None, *, is_supervised: bool
) -> AsyncIterator[None]:
    config = load_config(environ, service or "gateway")
    if service:
        _check_can_run_alone(config, service)
    check_listeners(config, "GATELATCH_PORT")
    services = [service] if service else SERVICES
    async with AsyncExitStack() as stack:
        with held_logs(config.log_level):
            if service is None and config.database_url is None:
                data_dir = stack.enter_context(owning(configured_data_dir(environ)))
                config = await stack.enter_async_context(with_database(config, data_dir))
            server = await stack.enter_async_context(listening(config, services))
        if not is_supervised:  # A supervisor speaks for all of its services, once it knows how each start went.
            log.info("listening", services=services, port=config.port, metrics_url=server.metrics_url)
        yield


def _check_can_run_alone(config: Config, service: str) -> None:
    if config.amqp_url is None:
        raise bad_setting("AMQP_URL", "is not set: a service that runs alone needs RabbitMQ's URL.")
    if config.database_url is None and service != "gateway":
        raise bad_setting("DATABASE_URL", "is not set: a service that runs alone needs PostgreSQL's URL.")
