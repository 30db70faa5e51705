from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.values import Code, Phone
from gatelatch_identity.addresses.challenges import spending_code
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.issuing import issue_session
from gatelatch_identity.sessions.model import Amr, SignedIn
from gatelatch_identity.users.records import lock_holder, upgrade_or_create


async def sign_in_by_sms_code(ctx: Context, phone: Phone, code: Code) -> SignedIn:
    async with spending_code(ctx, Purpose.SIGN_IN, phone, code):
        async with ctx.db.transaction() as tx:
            user = await lock_holder(tx, "phone", phone) or await upgrade_or_create(
                ctx, tx, None, "address", phone=phone
            )
        return await issue_session(ctx, user, Amr.SMS_CODE)
