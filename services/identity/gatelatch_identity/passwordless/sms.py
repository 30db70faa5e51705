from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.values import Code, Phone
from gatelatch_identity.addresses.challenges import lock_proven_holder, spending_code
from gatelatch_identity.lifecycle.changes import upgrade_or_create
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.issuing import issue_session
from gatelatch_identity.sessions.model import SignedIn
from gatelatch_identity.users.amr import Amr


async def sign_in_by_sms_code(ctx: Context, phone: Phone, code: Code) -> SignedIn:
    async with spending_code(ctx, Purpose.SIGN_IN, phone, code) as proof:
        async with ctx.db.transaction() as tx:
            user = await lock_proven_holder(tx, proof) or await upgrade_or_create(ctx, tx, None, "address", phone=phone)
        return await issue_session(ctx, user, Amr.SMS_CODE)
