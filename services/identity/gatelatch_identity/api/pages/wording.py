"""The core words things for developers. These pages are read by their users."""

import math
import re

from gatelatch_contracts import errors
from gatelatch_contracts.oauth_settings import provider_label
from gatelatch_contracts.sign_in_methods import SignInMethod, is_enabled
from gatelatch_identity.oauth_server.errors import UnknownClient
from gatelatch_identity.projects.context import Context

_MESSAGES: dict[type[errors.Refusal], str] = {
    errors.InvalidToken: "This sign-in has expired. Begin it again.",
    errors.Unauthorized: "This sign-in has expired. Begin it again.",
    errors.EmailExists: "There is already an account with this email address. Sign in instead.",
    errors.EmailAlreadyLinked: "This email address belongs to another account.",
    errors.PhoneAlreadyLinked: "This phone number belongs to another account.",
    errors.IdentityAlreadyLinked: "Another account here already signs in that way.",
    errors.LastIdentifier: "This is your only way to sign in. Add another one first.",
    errors.AlreadyEnrolled: "You have set this up already.",
    errors.NotFound: "That is not there, or no longer. Begin again.",
    errors.ProviderFailed: "The provider did not answer as it should. Try again shortly.",
    errors.Failure: "Something went wrong on our side. Try again shortly.",
    UnknownClient: "The app that sent you here is not registered.",
}
_FIELDS = {
    "email": "The email address",
    "phone": "The phone number",
    "factor_phone": "The phone number",
    "password": "The password",
    "code": "The code",
    "display_name": "The name",
    "name": "The name",
    "redirect_uri": "The return address",
}
# In each, a name comes before those that its user agent also mentions.
_BROWSERS = {"Edg": "Edge", "OPR/": "Opera", "Firefox/": "Firefox", "Chrome/": "Chrome", "Safari/": "Safari"}
_SYSTEMS = {"iPhone": "iPhone", "iPad": "iPad", "Android": "Android", "Windows": "Windows", "Mac OS": "macOS"} | {
    "CrOS": "ChromeOS",
    "Linux": "Linux",
}


def for_people(refusal: errors.Refusal) -> str:
    if isinstance(refusal, errors.RateLimited):
        minutes = math.ceil(refusal.details["retry_after"] / 60)
        return f"Too many tries. Try again in {f'{minutes} minutes' if minutes > 1 else 'a minute'}."
    message = _MESSAGES.get(type(refusal), refusal.message).replace("`email` is not a valid", "That is not a valid")
    message = re.sub(r"^`(\w+)`", lambda field: _FIELDS.get(field[1], "A value in the request"), message)
    return re.sub(r"`(\w+)`", lambda field: field[1].replace("_", " "), message)


def offered_providers(ctx: Context) -> dict[str, str]:
    providers = ctx.settings.oauth if is_enabled(ctx.settings, SignInMethod.SOCIAL) else {}
    return {name: provider_label(providers, name) for name, provider in providers.items() if provider.enabled}


def device_label(user_agent: str) -> str:
    found = (next((name for mark, name in names.items() if mark in user_agent), "") for names in (_BROWSERS, _SYSTEMS))
    return " on ".join(filter(None, found)) or user_agent[:40] or "Unknown device"
