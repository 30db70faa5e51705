"""What the drill saw, and which promises that breaks."""

from collections import defaultdict
from dataclasses import dataclass, field
from enum import Enum, StrEnum, auto


class Promise(StrEnum):
    SIGN_UPS = "every acknowledged sign-up can sign in"
    SESSIONS = "every acknowledged session can be refreshed"
    DELIVERY = "every acknowledged code and link is delivered, and works"
    SINGLE_USE = "nothing single-use is spent twice"
    NO_HANG = "no request takes over 5 s"
    REFUSALS = "every refusal is 503 with Retry-After, in its API's shape"
    ISOLATION = "what does not need the dead part keeps working"
    RECOVERY = "everything recovers without help"


class Step(Enum):
    # Sign-up, password, guest and refresh.
    SIGN_IN = auto()
    ASK_FOR_CODE = auto()
    REDEEM = auto()
    ADMIN = auto()


# In the order of the drill: each part, and the steps that may be refused while it is down.
NEEDED_FOR: dict[str, set[Step]] = {
    "notifier": set(),
    "challenges": {Step.ASK_FOR_CODE, Step.REDEEM},
    "identity": {Step.SIGN_IN, Step.REDEEM},
    "gateway": set(Step),
    "control": {Step.ADMIN},
    "broker": {Step.REDEEM},
    "redis": set(),
    "postgres": set(Step),
}


@dataclass
class Phase:
    """From one kill to the next."""

    target: str | None = None
    requests: int = 0
    unavailable: int = 0
    unanswered: int = 0
    slowest_seconds: float = 0
    down_seconds: float = 0
    recovery_seconds: float = 0

    def excuses(self, step: Step) -> bool:
        return self.target is not None and step in NEEDED_FOR[self.target]


@dataclass
class Ledger:
    phases: list[Phase] = field(default_factory=lambda: [Phase()])
    broken: defaultdict[Promise, list[str]] = field(default_factory=lambda: defaultdict(list))

    @property
    def phase(self) -> Phase:
        return self.phases[-1]

    def check(self, promise: Promise, is_kept: object, evidence: str) -> None:
        if not is_kept:
            self.broken[promise].append(f"[{self.phase.target or 'nothing down'}] {evidence}")
