"""What the figures were measured on."""

import os
import platform
import re
from pathlib import Path

import argon2

from bench.sides import better_auth, pocketbase
from bench.sides.population import CORES, password_hash
from bench.sides.postgres import Postgres
from gatelatch_contracts import SERVICES


async def conditions(postgres: Postgres) -> str:
    cost = argon2.extract_parameters(await password_hash())
    lines = (
        _machine(),
        await postgres.describe(),
        f"Gatelatch on Python {platform.python_version()}: 1 process standalone, {len(SERVICES)} split; "
        f"Argon2id with {cost.memory_cost // 1024} MiB, t={cost.time_cost}, p={cost.parallelism}",
        better_auth.describe(),
        pocketbase.describe(),
    )
    return "\n".join(f"- {line}" for line in lines)


def _machine() -> str:
    model = re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text())
    gibibytes = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    return (
        f"Machine: {CORES} cores of {model[1] if model else platform.machine()}, {gibibytes:.0f} GiB, "
        f"shared by wrk and every server; load average {os.getloadavg()[0]:.1f} at the start"
    )


def stolen_seconds() -> float:
    """How long, so far, a virtual machine's host has kept a core waiting. It is the mean over the cores."""
    ticks = int(Path("/proc/stat").read_text().split()[8])
    return ticks / os.sysconf("SC_CLK_TCK") / (os.cpu_count() or 1)
