"""How fast `gatelatch import` is, and how much memory it takes: python -m bench.import_users 100000 1000000

Each count gets an instance of its own, on the embedded PostgreSQL.
"""

import argparse
import asyncio
import os
import random
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from uuid import UUID

import bcrypt
import msgspec

from gatelatch_contracts.portable import PortableIdentity, PortableUser
from tests.support.app import PASSWORD
from tests.support.instance import COMMAND, Instance, environment

FIRST_SIGN_UP = datetime(2020, 1, 1, tzinfo=UTC)


def write_users(file: Path, count: int) -> str:
    """All have a random id, an address, a hash, a name and properties. Gives the last one's address."""
    chance, password_hash = random.Random(0), bcrypt.hashpw(PASSWORD.encode(), bcrypt.gensalt(10)).decode()
    with file.open("wb") as output:
        for number in range(count):
            email = f"{chance.randbytes(4).hex()}.{number}@mail{number % 1000}.example.com"
            user = PortableUser(
                id=UUID(bytes=chance.randbytes(16), version=4),
                email=email,
                email_verified=True,
                phone=f"+1415{2_000_000 + number // 10}" if number % 10 == 0 else None,
                password_hash=password_hash,
                display_name=f"User {number}",
                properties={"plan": "free", "seats": number % 7},
                created_at=FIRST_SIGN_UP + timedelta(seconds=chance.randrange(10**8)),
                identities=[PortableIdentity("google", str(chance.getrandbits(68)), email)] if number % 4 == 0 else [],
            )
            output.write(msgspec.json.encode(user) + b"\n")
    return email


def run_import(file: Path, url: str, secret_key: str) -> tuple[float, float]:
    """Gives the command's seconds, start-up included, and its peak resident memory in MiB."""
    variables = environment(GATELATCH_URL=url, GATELATCH_SECRET_KEY=secret_key)
    started = time.perf_counter()
    command = subprocess.Popen([*COMMAND, "import", "--from", "gatelatch", str(file)], env=variables, stdout=sys.stderr)
    _, status, usage = os.wait4(command.pid, 0)
    seconds = time.perf_counter() - started
    command.returncode = os.waitstatus_to_exitcode(status)
    if command.returncode:
        raise RuntimeError(f"The import ended with status {command.returncode}.")
    return seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


async def measure(count: int, split: bool) -> None:
    async with Instance(split=split) as instance:
        app, file = instance.demo_app(), instance.folder / "users.jsonl"
        last_email = write_users(file, count)
        seconds, peak_mib = await asyncio.to_thread(run_import, file, instance.url, app.secret_key)
        assert (await app.log_in(last_email)).status == 200, "the last user cannot sign in"
    print(f"{count:,} users in {seconds:.1f} s: {count / seconds:,.0f} rows a second, peak RSS {peak_mib:.1f} MiB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("counts", metavar="USERS", type=int, nargs="*", default=[100_000])
    parser.add_argument("--split", action="store_true", help="one process for each service, which needs RabbitMQ")
    arguments = parser.parse_args()
    if min(arguments.counts) < 1:
        parser.error("USERS must be at least 1")
    for count in arguments.counts:
        asyncio.run(measure(count, arguments.split))


if __name__ == "__main__":
    main()
