"""Brings up a development instance, and takes it down in reverse."""

import os
from collections.abc import AsyncIterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path

from gatelatch_cli.data_dir import owning
from gatelatch_cli.dev.demo import ensure_demo
from gatelatch_cli.dev.environment import dev_environment, local_url
from gatelatch_cli.dev.state import load_state, new_state, save_state
from gatelatch_cli.dev.summary import SUMMARY_FILE, ServiceProcess, Summary, banner, write_summary
from gatelatch_cli.dev.supervisor import supervising
from gatelatch_cli.lifecycle import held_logs
from gatelatch_cli.postgres.server import with_database
from gatelatch_cli.server import check_listeners, listening
from gatelatch_contracts import SERVICES
from gatelatch_runtime.config import load_config
from gatelatch_runtime.process import running
from gatelatch_runtime.variables import Variables


@asynccontextmanager
async def dev_instance(
    environ: Mapping[str, str], port: int, data_dir: Path, *, split: bool, tls: bool
) -> AsyncIterator[None]:
    async with AsyncExitStack() as stack:
        data_dir = stack.enter_context(owning(data_dir, "--data-dir"))
        (data_dir / SUMMARY_FILE).unlink(missing_ok=True)
        stack.callback((data_dir / SUMMARY_FILE).unlink, missing_ok=True)

        state = load_state(data_dir) or new_state(with_master_key=not Variables(environ).text("MASTER_KEY"))
        environ = dev_environment(environ, state, port, data_dir, split=split, tls=tls)
        config = load_config(environ)
        check_listeners(config, "--port")
        # Before anything is written under the key or the password, so that an interruption cannot lose them.
        save_state(data_dir, state)

        with held_logs(config.log_level):
            config = await stack.enter_async_context(with_database(config, data_dir, len(SERVICES) if split else 1))
            if split:
                async with running(config, []) as caller:
                    supervisor = await stack.enter_async_context(supervising(environ, config))
                    project = await ensure_demo(caller.bus, data_dir, state)
                services = supervisor.services
                supervisor.after_restart = lambda: write_summary(data_dir, summary)
            else:
                server = await stack.enter_async_context(listening(config, SERVICES))
                project = await ensure_demo(server.process.bus, data_dir, state)
                services = dict.fromkeys(SERVICES, ServiceProcess(os.getpid(), server.metrics_url))

        url = local_url(port, tls=bool(config.tls_cert))
        summary = Summary(url, project.id, project.client_key, project.secret_key, state.developer, services)
        write_summary(data_dir, summary)
        print(banner(summary, config, data_dir), flush=True)
        yield
