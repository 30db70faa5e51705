"""Reading, making and refreshing sessions."""

from functools import partial

from bench.figures import Figure, Trial, in_turns
from bench.sides.pocketbase import PocketBase
from bench.stage import Stage
from bench.table import Row, compared
from bench.wrk import Load

_MODES = ("standalone", "split")
_BETTER_AUTH = "Better Auth"
# Node compiles code only once it has run hot.
_PEER_WARM_UP_SECONDS = 3


async def reads(stage: Stage) -> list[Row]:
    tokens = stage.sizes.tokens
    loads = {mode: await (await stage.new_project(mode)).reads(tokens) for mode in _MODES}
    loads[_BETTER_AUTH] = await (await stage.better_auth()).reads(tokens)
    pocketbase = await (await PocketBase.start(stage.shop)).reads(tokens)
    rates = await _side_by_side(loads | pocketbase, stage)
    # A void figure might have been the faster one, so it voids the comparison.
    faster = max(pocketbase, key=lambda name: float("inf") if rates[name].void else rates[name].median)
    work = f"Read the current user, over {tokens:,} tokens"
    return [
        compared(work, mode, rates[mode], peer, rates[peer], "at least", target)
        for mode, peer, target in (("standalone", faster, 1), ("split", _BETTER_AUTH, 4))
    ]


async def guests(stage: Stage) -> list[Row]:
    loads = {mode: (await stage.new_project(mode)).guests() for mode in _MODES}
    loads[_BETTER_AUTH] = (await stage.better_auth()).guests()
    rates = await _side_by_side(loads, stage)
    return [
        compared("Guest sign-up", mode, rates[mode], _BETTER_AUTH, rates[_BETTER_AUTH], "at least", target)
        for mode, target in (("standalone", 3.5), ("split", 2.5))
    ]


async def refresh(stage: Stage) -> list[Row]:
    rows = []
    for mode in _MODES:
        project = await stage.new_project(mode)
        trials: dict[str, Trial] = {
            "refresh": partial(project.refresh_rate, stage.sizes.refresh_tokens),
            "guests": project.guests().rate,
        }
        rates = await in_turns(trials, stage.sizes)
        rows.append(
            compared(
                "Refresh with rotation", mode, rates["refresh"], "our guest rate", rates["guests"], "at least", 0.8
            )
        )
    return rows


async def _side_by_side(loads: dict[str, Load], stage: Stage) -> dict[str, Figure]:
    trials = {name: load.rate for name, load in loads.items()}
    return await in_turns(trials, stage.sizes, warm_up_seconds=_PEER_WARM_UP_SECONDS)
