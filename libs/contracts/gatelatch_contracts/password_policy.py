"""What a project asks of a new password."""

from collections.abc import Mapping
from typing import Annotated, Literal

from msgspec import Meta, Struct

from gatelatch_contracts.values import MAX_PASSWORD_LENGTH

PolicyName = Literal["LOW", "MEDIUM", "HIGH"]
_Length = Annotated[int, Meta(ge=6, le=MAX_PASSWORD_LENGTH)]


class PasswordPolicy(Struct, frozen=True, rename="upper", forbid_unknown_fields=True):
    """What a new password must have.

    Attributes:
        length: The least and the most characters.
        lowercase: It needs a lower-case letter.
        uppercase: It needs an upper-case letter.
        numbers: It needs a digit.
        symbols: It needs a symbol.
    """

    length: tuple[_Length, _Length] = (8, 256)
    lowercase: bool = False
    uppercase: bool = False
    numbers: bool = False
    symbols: bool = False

    def __post_init__(self) -> None:
        if self.length[0] > self.length[1]:
            raise ValueError("`LENGTH` must give the least length first")

    def unmet_by(self, password: str) -> list[str]:
        least, most = self.length
        rules = [
            (len(password) < least, f"at least {least} characters"),
            (len(password) > most, f"at most {most} characters"),
            (self.lowercase and not any(map(str.islower, password)), "a lower-case letter"),
            (self.uppercase and not any(map(str.isupper, password)), "an upper-case letter"),
            (self.numbers and not any(map(str.isdecimal, password)), "a digit"),
            (self.symbols and all(char.isalnum() or char.isspace() for char in password), "a symbol"),
        ]
        return [wanted for is_unmet, wanted in rules if is_unmet]


PRESETS: Mapping[PolicyName, PasswordPolicy] = {
    # Length alone, as NIST SP 800-63B advises.
    "LOW": PasswordPolicy(),
    "MEDIUM": PasswordPolicy((8, 64), numbers=True, symbols=True),
    "HIGH": PasswordPolicy((12, 64), lowercase=True, uppercase=True, numbers=True, symbols=True),
}
