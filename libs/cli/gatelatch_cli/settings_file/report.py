from dataclasses import dataclass, field


@dataclass
class Report:
    """What reading found. It names keys and never quotes a secret. With any error, nothing is applied."""

    notes: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)

    def skip(self, name: str, reason: str) -> None:
        self.notes.append(f"Skipped {name}: {reason}.")
