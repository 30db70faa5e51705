from litestar import post
from msgspec import Struct

from gatelatch_contracts.password_policy import PRESETS, PasswordPolicy
from gatelatch_contracts.sign_in_methods import SignInMethod, is_enabled
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.api.shapes import Nonce
from gatelatch_identity.social.native import native_audiences
from gatelatch_identity.social.nonces import issue_nonce
from gatelatch_runtime.http.app import Data


class EmailSettings(Struct, kw_only=True):
    enabled: bool
    authentication_method: str
    password_policy: PasswordPolicy
    password_policy_name: str
    verify_email_on_signup: bool
    # This API has no other way to allow a change or a reset.
    account_update_verification_method: str = "otp"
    password_recovery_method: str = "otp"


class AuthSettings(Struct, kw_only=True):
    """The settings that an app may show or act on."""

    enabled: bool
    allow_email_signup: bool
    allow_oauth_signup: bool
    enable_email_provider: bool
    enable_oauth_providers: bool
    email_settings: EmailSettings
    oauth_providers: dict[str, dict[str, bool]]


@post("/settings", status_code=200)
async def auth_settings(request: IdentityRequest) -> Data[AuthSettings]:
    """The project's public settings."""
    settings = (await request.context()).settings
    policy = settings.effective_password_policy()
    providers = [name for name, audiences in native_audiences(settings).items() if audiences]
    providers += [name for name, provider in settings.oauth.items() if provider.enabled]
    email_settings = EmailSettings(
        enabled=settings.enable_email_provider,
        authentication_method=settings.authentication_method,
        password_policy=policy,
        password_policy_name=next((name for name, preset in PRESETS.items() if preset == policy), "CUSTOM"),
        verify_email_on_signup=settings.verify_email_on_signup,
    )
    return Data(
        AuthSettings(
            enabled=settings.enabled,
            allow_email_signup=settings.allow_email_signup,
            allow_oauth_signup=settings.allow_oauth_signup,
            enable_email_provider=settings.enable_email_provider,
            enable_oauth_providers=settings.enable_oauth_providers,
            email_settings=email_settings,
            oauth_providers={
                name: {"enabled": True} for name in providers if is_enabled(settings, SignInMethod.SOCIAL)
            },
        )
    )


@post("/nonce", status_code=200)
async def nonce(request: IdentityRequest) -> Data[Nonce]:
    """A value for one social sign-in within ten minutes."""
    return Data(Nonce(await issue_nonce(await request.context())))


handlers = [auth_settings, nonce]
