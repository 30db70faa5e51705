"""Which sign-in methods a project has turned on."""

from enum import StrEnum

from gatelatch_contracts.errors import MethodDisabled
from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.settings import Settings
from gatelatch_contracts.values import is_phone


class SignInMethod(StrEnum):
    """Each value completes "Sign-in … is turned off"."""

    GUEST = "as a guest"
    EMAIL = "by email"
    PASSWORD = "by password"
    MAGIC_LINK = "by magic link"
    EMAIL_CODE = "by email code"
    SMS_CODE = "by SMS"
    PASSKEY = "by passkey"
    SOCIAL = "through another provider"


def is_enabled(settings: Settings, method: SignInMethod) -> bool:
    by_email = settings.enable_email_provider
    return {
        SignInMethod.GUEST: settings.anonymous_auth_enabled,
        SignInMethod.EMAIL: by_email,
        SignInMethod.PASSWORD: by_email and settings.authentication_method == "password",
        SignInMethod.MAGIC_LINK: by_email and settings.magic_link_enabled,
        SignInMethod.EMAIL_CODE: by_email and settings.email_code_enabled,
        SignInMethod.SMS_CODE: settings.sms_enabled,
        SignInMethod.PASSKEY: settings.passkeys_enabled,
        SignInMethod.SOCIAL: settings.enable_oauth_providers,
    }[method]


def is_provider_enabled(settings: Settings, provider: str) -> bool:
    """By the redirect flow, or by the provider's own button in an app."""
    native = {"apple": settings.bundle_id, "google": settings.google_oauth_client_id}.get(provider)
    connection = settings.oauth.get(provider)
    return is_enabled(settings, SignInMethod.SOCIAL) and bool(native or (connection and connection.enabled))


def require_enabled(settings: Settings, method: SignInMethod) -> None:
    if not is_enabled(settings, method):
        raise MethodDisabled(f"Sign-in {method} is turned off.")


def require_for_code(settings: Settings, purpose: Purpose, address: str) -> None:
    """Both to send a code and to spend it. A second factor does not depend on the sign-in methods."""
    if purpose is Purpose.SIGN_IN:
        require_enabled(settings, SignInMethod.SMS_CODE if is_phone(address) else SignInMethod.EMAIL_CODE)
    elif purpose is Purpose.CHANGE_PHONE:
        require_enabled(settings, SignInMethod.SMS_CODE)
    elif purpose is Purpose.CHANGE_PASSWORD:
        require_enabled(settings, SignInMethod.PASSWORD)
    elif purpose not in (Purpose.MFA, Purpose.MFA_ENROLMENT):
        require_enabled(settings, SignInMethod.EMAIL)
