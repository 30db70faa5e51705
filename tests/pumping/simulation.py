"""Pumping requests among real sign-ins. `python -m tests.pumping.simulation SEED [SHAPE ...]` prints the figures."""

import asyncio
import random
import sys
from collections import Counter
from dataclasses import dataclass

from tests.pumping.texts import request_code, type_code
from tests.support.instance import Instance

PUMPED, REAL = 5000, 500
CLIENTS = 16
# A code is typed in after this many further requests, so many are always outstanding.
LAG = (50, 500)
# Each x is a random digit.
HOME = (*(f"+1{area}xxxxxx" for area in (2122, 3124, 4153, 6177)), "+4474xxxxxxxx", "+4478xxxxxxxx", "+49171xxxxxxx")
FIVE_BLOCKS = ("+99890123xxxx", "+92301456xxxx", "+880171234xxxx", "+62812345xxxx", "+99450321xxxx")


@dataclass(frozen=True)
class Attack:
    ranges: tuple[str, ...]
    verified_share: float = 0


SHAPES = {
    "one-block": Attack(FIVE_BLOCKS[:1]),
    "five-blocks": Attack(FIVE_BLOCKS),
    "one-country": Attack(("+923xxxxxxxxx",)),
    "blocks-at-home": Attack(tuple(f"+447{digits}xxxx" for digits in ("41234", "45678", "82345", "86789", "91234"))),
    "scattered-at-home": Attack(("+4474xxxxxxxx", "+4478xxxxxxxx", "+4479xxxxxxxx")),
    "three-countries": Attack(("+923xxxxxxxxx", "+88017xxxxxxxx", "+99890xxxxxxx")),
    "verifies-5%": Attack(FIVE_BLOCKS, 0.05),
    "verifies-25%": Attack(FIVE_BLOCKS, 0.25),
}


def draw(rng, ranges):
    return "".join(str(rng.randrange(10)) if digit == "x" else digit for digit in rng.choice(ranges))


def plan(rng, attack):
    """Each request as who sends it, the number, and the step at which its code is typed in, if ever."""
    real = set()
    while len(real) < REAL:
        real.add(draw(rng, HOME))
    requests = [("real", phone, True) for phone in sorted(real)]
    requests += [("pumped", draw(rng, attack.ranges), rng.random() < attack.verified_share) for _ in range(PUMPED)]
    rng.shuffle(requests)
    return [
        (who, phone, step + rng.randint(*LAG) if verifies else None)
        for step, (who, phone, verifies) in enumerate(requests)
    ]


async def simulate(app, attack, seed):
    """The share of pumped messages that were sent, and the share of real users who got in at the first try."""
    requests = plan(random.Random(seed), attack)
    events = [(step, False, step) for step in range(len(requests))]
    events += [(typed_at, True, step) for step, (*_, typed_at) in enumerate(requests) if typed_at]
    queue, asked, sent, signed_in = iter(sorted(events)), {}, Counter(), Counter()

    async def client():
        for _, is_typing, step in queue:
            who, phone, _ = requests[step]
            if not is_typing:
                asked[step] = asyncio.ensure_future(request_code(app, phone))
            reply = await asked[step]
            assert reply.status in (200, 400, 429), reply
            if reply.status == 200 and not is_typing:
                sent[who] += 1
            elif reply.status == 200 and (await type_code(app, phone)).status == 200:
                signed_in[who] += 1

    await asyncio.gather(*(client() for _ in range(CLIENTS)))
    return sent["pumped"] / PUMPED, signed_in["real"] / REAL


async def main(seed, *shapes):
    async with Instance() as instance:
        for shape in shapes or SHAPES:
            sent, got_in = await simulate(await instance.new_app(), SHAPES[shape], int(seed))
            sys.stdout.write(f"{shape}, seed {seed}: {sent:.1%} of pumped sent, {got_in:.1%} of real users in\n")
            sys.stdout.flush()


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
