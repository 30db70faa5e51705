"""The drill's findings as text."""

from drills.ledger import Ledger, Promise
from drills.mailbox import Mailbox
from drills.users import Users

_EXAMPLES = 5
_ROW = "{:<12}{:>8}{:>13}{:>10}{:>6}{:>11}{:>11}"


def report(ledger: Ledger, users: Users, mailbox: Mailbox, logged_errors: list[str]) -> str:
    lines = ["", _ROW.format("Killed", "Down s", "Recovery s", "Requests", "503", "No answer", "Slowest s")]
    lines += [
        _ROW.format(
            phase.target or "nothing",
            f"{phase.down_seconds:.1f}",
            f"{phase.recovery_seconds:.1f}",
            phase.requests,
            phase.unavailable,
            phase.unanswered,
            f"{phase.slowest_seconds:.2f}",
        )
        for phase in ledger.phases
    ]
    figures = {
        "Requests": sum(phase.requests for phase in ledger.phases),
        "Sign-ups acknowledged": len(users.signed_up),
        "Codes and links acknowledged": len(users.owed_mail),
        "Duplicate deliveries": mailbox.duplicates,
        "Codes, links and refresh tokens raced": len(users.raced),
        "Of those, spent by a request that a kill cut off": sum(not secret.wins for secret in users.raced),
        "Errors in the services' logs": len(logged_errors),
    }
    lines += ["", *(f"{name}: {figure}" for name, figure in figures.items()), *logged_errors[:_EXAMPLES], ""]
    for promise in Promise:
        evidence = ledger.broken.get(promise, [])
        lines.append(f"FAILED  {promise} ({len(evidence)} times)" if evidence else f"ok      {promise}")
        lines += [f"          {example}" for example in evidence[:_EXAMPLES]]
    return "\n".join(lines)
