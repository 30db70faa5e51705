from dataclasses import dataclass


@dataclass(frozen=True)
class Sizes:
    rounds: int = 3
    seconds: int = 3
    tokens: int = 1000
    refresh_tokens: int = 256
    idle_samples_per_second: int = 20
    mails_per_notifier_second: int = 40
    few_users: int = 100_000
    many_users: int = 1_000_000
    projects: int = 200
    addresses: int = 1_000_000


FULL = Sizes()
QUICK = Sizes(
    rounds=1,
    seconds=1,
    tokens=20,
    refresh_tokens=48,
    idle_samples_per_second=5,
    mails_per_notifier_second=8,
    few_users=100,
    many_users=1000,
    projects=3,
    addresses=2000,
)
