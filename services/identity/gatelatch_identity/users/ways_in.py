from gatelatch_contracts.errors import LastIdentifier
from gatelatch_contracts.ways import Way, is_on
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.model import User


def check_can_still_sign_in(ctx: Context, user: User) -> None:
    has = {
        Way.PASSWORD: user.email and user.password_hash,
        Way.MAGIC_LINK: user.email_verified,
        Way.EMAIL_CODE: user.email_verified,
        Way.SMS_CODE: user.phone,
        Way.PASSKEY: user.passkeys,
        Way.SOCIAL: user.identities,
    }
    if not any(held and is_on(ctx.settings, way) for way, held in has.items()):
        raise LastIdentifier
