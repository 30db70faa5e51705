import asyncio
import logging
from collections.abc import Mapping

from gatelatch_cli.operating.doctor.databases import check_databases
from gatelatch_cli.operating.doctor.errors import finding_of
from gatelatch_cli.operating.doctor.messaging import check_broker, check_redis
from gatelatch_cli.operating.doctor.public_endpoint import check_public_endpoint
from gatelatch_cli.operating.environment import locate
from gatelatch_cli.operating.installation import maintenance
from gatelatch_runtime.observability.findings import Finding
from gatelatch_runtime.variables import StartupError


async def examine(environ: Mapping[str, str]) -> list[Finding]:
    logging.disable()  # The libraries would log each failure that a finding reports.
    try:
        config, data_dir = locate(environ)
    except StartupError as error:
        return [finding_of("configuration", error)]
    groups = await asyncio.gather(
        check_databases(config, data_dir),
        check_broker(config),
        check_redis(config),
        check_public_endpoint(config),
        maintenance("notifier").check_providers(config),
    )
    return [finding for group in groups for finding in group]
