"""What a client's `prompt` and `max_age` ask of the user's session."""

from collections.abc import Mapping
from datetime import UTC, datetime

from gatelatch_contracts.errors import InvalidInput, Refusal
from gatelatch_identity.sessions.model import Session

_SIGN_IN_PROMPTS = frozenset({"login", "select_account"})


class LoginRequired(Refusal):
    wire_name = "LoginRequired"
    status, code, message = 401, "LOGIN_REQUIRED", "The user must sign in."


class ConsentRequired(Refusal):
    wire_name = "ConsentRequired"
    status, code, message = 403, "CONSENT_REQUIRED", "The user must be asked for consent."


def parse_prompt(text: str) -> frozenset[str]:
    prompt = frozenset(text.split())
    if "none" in prompt and len(prompt) > 1:
        raise InvalidInput("`prompt` none cannot stand beside other values.")
    return prompt


def is_fresh_enough(session: Session, prompt: frozenset[str], max_age: int | None) -> bool:
    age = (datetime.now(UTC) - session.signed_in_at).total_seconds()
    return not prompt & _SIGN_IN_PROMPTS and (max_age is None or age < max_age)


def after_sign_in(parameters: Mapping[str, str]) -> dict[str, str]:
    """The request without what a new sign-in has met. The client sees when that was in the ID token's `auth_time`."""
    prompt = " ".join(word for word in parameters.get("prompt", "").split() if word not in _SIGN_IN_PROMPTS)
    return {name: value for name, value in {**parameters, "prompt": prompt, "max_age": ""}.items() if value}
