"""Which ways to sign in a project has turned on."""

from enum import StrEnum

from gatelatch_contracts.errors import MethodDisabled
from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.settings import Settings
from gatelatch_contracts.values import is_phone


class Way(StrEnum):
    GUEST = "as a guest"
    EMAIL = "by email"
    PASSWORD = "by password"
    MAGIC_LINK = "by magic link"
    EMAIL_CODE = "by email code"
    SMS_CODE = "by SMS"
    PASSKEY = "by passkey"
    SOCIAL = "through another provider"


def is_on(settings: Settings, way: Way) -> bool:
    by_email = settings.enable_email_provider
    return {
        Way.GUEST: settings.anonymous_auth_enabled,
        Way.EMAIL: by_email,
        Way.PASSWORD: by_email and settings.authentication_method == "password",
        Way.MAGIC_LINK: by_email and settings.magic_link_enabled,
        Way.EMAIL_CODE: by_email and settings.email_code_enabled,
        Way.SMS_CODE: settings.sms_enabled,
        Way.PASSKEY: settings.passkeys_enabled,
        Way.SOCIAL: settings.enable_oauth_providers,
    }[way]


def require(settings: Settings, way: Way) -> None:
    if not is_on(settings, way):
        raise MethodDisabled(f"Sign-in {way} is turned off.")


def require_for_code(settings: Settings, purpose: Purpose, address: str) -> None:
    """Both to send a code and to spend it. A second factor does not depend on the ways to sign in."""
    if purpose is Purpose.SIGN_IN:
        require(settings, Way.SMS_CODE if is_phone(address) else Way.EMAIL_CODE)
    elif purpose is Purpose.CHANGE_PASSWORD:
        require(settings, Way.PASSWORD)
    elif purpose not in (Purpose.MFA, Purpose.MFA_ENROLMENT):
        require(settings, Way.EMAIL)
