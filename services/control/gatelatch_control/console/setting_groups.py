"""Where each setting stands in the console, and what it is called. One that is not named here is under "Other"."""

from typing import NamedTuple

from gatelatch_contracts.settings import OPERATOR_SETTINGS, Settings
from gatelatch_control.console.inputs import Input, inputs_of


class Group(NamedTuple):
    title: str
    # By setting: its label, and after a "|" its hint.
    wording: dict[str, str]


_PER_API = "Seconds. Left blank, each API uses its own default."
_LIFETIME = "Seconds, or 0 for never. Left blank: never, or with the strict profile"

GROUPS = {
    "sign-in": Group(
        "Sign-in",
        {
            "enabled": "Authentication is on|Off, every route of this project but /admin is refused.",
            "allow_email_signup": "Sign-up by email or phone|Invitations work either way.",
            "allow_oauth_signup": "Sign-up by social account",
            "verify_email_on_signup": "Require a confirmed address|A password works only once the link is opened.",
            "anonymous_auth_enabled": "Guests",
            "enable_email_provider": "Email|Off, this also stops passwords, magic links and email codes.",
            "magic_link_enabled": "Magic links",
            "email_code_enabled": "Email codes",
            "sms_enabled": "SMS codes",
            "passkeys_enabled": "Passkeys",
            "enable_oauth_providers": "Social sign-in|Set each one up under Providers.",
            "totp_enabled": "Authenticator app as a second factor",
            "email_mfa_enabled": "Email as a second factor",
            "authentication_method": "Email sign-in|With otp, passwords are turned off.",
            "passkey_rp_id": "Relying-party id of passkeys|A domain. Changing it strands the passkeys that exist.",
        },
    ),
    "app": Group(
        "Your app",
        {
            "brand_color": "Brand colour|For the hosted pages, such as #3451d1.",
            "logo_url": "Logo URL",
            "allowed_origins": "Allowed origins|Where links and redirects may lead. One on each line.",
            "oauth_redirect_url": "After sign-in, go to|Where the hosted pages and social sign-in send the user.",
            "magic_link_redirect_base_url": "Base of magic links|A link is this and /auth/verify?token=…",
            "bundle_id": "Apple bundle ids|For native sign-in. One on each line.",
            "google_oauth_client_id": "Google client ids|For native sign-in. One on each line.",
        },
    ),
    "passwords": Group(
        "Passwords",
        {
            "password_policy_name": "Policy|LOW asks for 8 characters. MEDIUM adds a digit and a symbol. "
            "HIGH asks for 12, with both cases too.",
            "min_password_length": "Least length|In place of the policy's.",
            "password_hash": "Hash",
            "breached_password_check": "Refuse passwords known from breaches",
            "keep_unverified_password": "Keep an unverified account's password when its address is proven|"
            "A stranger who signed up first then keeps access.",
        },
    ),
    "sessions": Group(
        "Sessions",
        {
            "token_duration": f"Life of an access token|{_PER_API}",
            "refresh_token_duration": f"Life of a refresh token|{_PER_API}",
            "refresh_reuse_seconds": "Refresh retry window|Seconds in which a spent token recovers its session.",
            "anonymous_retention": "Keep idle guests for|Seconds.",
            "anonymous_cleanup_enabled": "Delete idle guests automatically",
        },
    ),
    "security": Group(
        "Security",
        {
            "security_profile": "Profile|It gives the next seven settings their defaults. Strict turns them on.",
            "require_recent_sign_in": "Ask for a recent sign-in|Before a user changes their ways to sign in, "
            "ends other sessions or deletes the account.",
            "require_proven_address": "Keep a new address pending|Confirming an address then takes the account's "
            "password or session too.",
            "refuse_common_passwords": "Refuse common passwords|And those made of the user's or app's name.",
            "audience_in_tokens": "Put an audience in every access token",
            "session_lifetime": f"A session ends after|{_LIFETIME} 30 days.",
            "session_idle_timeout": f"An unused session ends after|{_LIFETIME} 7 days.",
            "max_sessions": "Sessions for each user|Left blank, 1,000, or with the strict profile 20.",
            "recent_sign_in_seconds": "A sign-in counts as recent for|Seconds. Adding a passkey always needs one.",
            "require_mfa": "Require a second factor of everyone|Users without one are signed out, "
            "and set one up at their next sign-in.",
            "require_mfa_roles": "Or of these roles|One on each line.",
        },
    ),
    "codes": Group(
        "Links and codes",
        {
            "mail_from": "Sender of mail|Name <auth@example.com>. Used with your own SMTP servers.",
            "magic_link_duration": f"Life of a magic link|{_PER_API}",
            "email_code_expiry": "Life of an email code|Seconds.",
            "email_code_max_attempts": "Tries for an email code",
            "sms_code_length": "Digits in an SMS code",
            "sms_code_expiry": f"Life of an SMS code|{_PER_API}",
            "sms_max_attempts": "Tries for an SMS code",
        },
    ),
    "limits": Group(
        "Limits",
        {
            "requests_per_minute": "Requests a minute|For each IP address.",
            "sms_daily_budget": "Texts a day",
            "sms_allowed_countries": "Countries that get texts|Such as US or DE, one on each line. Blank allows all.",
            "sms_breaker_enabled": "Pause ranges of numbers that verify too few codes",
            "tier": "Tier|Decides how many texts one number can get. Only an operator sets it.",
            "mau_cap": "Cap on monthly active users|Only an operator sets it.",
        },
    ),
    "other": Group("Other", {"audit_retention": "Keep the audit trail for|Seconds."}),
}


def inputs_in(group: str) -> list[Input]:
    inputs, names = inputs_of(Settings), list(GROUPS[group].wording)
    if group == "other":
        names += [name for name in inputs if not any(name in one.wording for one in GROUPS.values())]
    return [inputs[name] for name in names if name in inputs]


def locked_settings(*, is_operator: bool) -> frozenset[str]:
    return frozenset() if is_operator else OPERATOR_SETTINGS
