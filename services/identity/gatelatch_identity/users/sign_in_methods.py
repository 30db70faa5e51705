from gatelatch_contracts.errors import LastIdentifier
from gatelatch_contracts.sign_in_methods import SignInMethod, is_enabled
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.model import User


def check_can_still_sign_in(ctx: Context, user: User) -> None:
    has = {
        SignInMethod.PASSWORD: user.email and user.password_hash,
        SignInMethod.MAGIC_LINK: user.email_verified,
        SignInMethod.EMAIL_CODE: user.email_verified,
        SignInMethod.SMS_CODE: user.phone,
        SignInMethod.PASSKEY: user.passkeys,
        SignInMethod.SOCIAL: user.identities,
    }
    if not any(held and is_enabled(ctx.settings, method) for method, held in has.items()):
        raise LastIdentifier
