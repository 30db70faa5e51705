import argparse
import asyncio
import signal
import sys

import aiohttp

from drills.drill import FULL, SHORT, Drill, Plan
from drills.mailbox import Mailbox
from drills.parts import DrillError
from drills.project import create_project
from drills.report import report
from drills.site import running_site
from gatelatch_runtime.variables import StartupError


async def _passes(plan: Plan) -> bool:
    _cancel_on_signal()
    print("Starting RabbitMQ, Redis, PostgreSQL and the five services", flush=True)
    mailbox = Mailbox()
    async with (
        mailbox.listening() as smtp_url,
        running_site(smtp_url) as site,
        aiohttp.ClientSession(connector=aiohttp.TCPConnector(limit=0)) as session,
    ):
        drill = Drill(site, await create_project(session, site.url), mailbox, session)
        await drill.run(plan)
        print(report(drill.ledger, drill.users, mailbox, site.logged_errors()))
        return not drill.ledger.broken


def _cancel_on_signal() -> None:
    task = asyncio.current_task()

    def cancel_once() -> None:
        # A second Ctrl-C must not cut the clean-up short.
        if task and not task.cancelling():
            task.cancel()

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        asyncio.get_running_loop().add_signal_handler(number, cancel_once)


def main() -> None:
    parser = argparse.ArgumentParser("drills", description="Kill each part of a Gatelatch of its own, under load.")
    parser.add_argument("--short", action="store_true", help="kill each part once, under a lighter load")
    plan = SHORT if parser.parse_args().short else FULL
    if sys.platform != "linux":
        sys.exit("The drill runs only on Linux.")
    try:
        sys.exit(0 if asyncio.run(_passes(plan)) else 1)
    except (DrillError, StartupError) as error:
        sys.exit(str(error))
    except asyncio.CancelledError:
        sys.exit("Stopped. Everything that the drill started is gone.")


main()
