"""The model of an account's life, in a short and seeded form. docs/development.md says how to run a long one."""

import asyncio
import os
import sys
from collections import Counter

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test

from tests.accounts.model.machine import machine_for
from tests.accounts.model.site import site_with

RUNS = int(os.environ.get("TEST_MODEL_RUNS", "3"))
SEED = int(os.environ.get("TEST_MODEL_SEED", "1"))


async def run_model(site, runs):
    """Gives how often each step was taken. A failure is not shrunk, since each run takes seconds."""
    steps = Counter()
    machine = seed(SEED)(machine_for(site, asyncio.get_running_loop(), steps))
    options = settings(
        max_examples=runs,
        stateful_step_count=15,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
        report_multiple_bugs=False,
    )
    await asyncio.to_thread(run_state_machine_as_test, machine, settings=options)
    return steps


@pytest.mark.parametrize("profile", ["standard", "strict"])
async def test_the_account_stays_with_its_owner(profile):
    async with site_with(profile) as site:
        steps = await run_model(site, RUNS)

    print(f"{steps.total()} steps: {dict(steps)}")
    assert steps["take_back"] >= RUNS


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "finding"),
    [
        ("rank_addresses_by_when_they_were_left", "rule 1: undo link outlasts a recovery"),
        (
            "let_links_and_codes_outlast_a_new_password",
            "rule 1: (magic link|code|invite|reset link|change_.*) outlasts",
        ),
    ],
)
async def test_the_model_finds_a_defence_that_is_taken_out(fault, finding):
    async with site_with("standard", command=[sys.executable, "-m", "tests.accounts.model.faults", fault]) as site:
        with pytest.raises(AssertionError, match=finding):
            await run_model(site, 300)
