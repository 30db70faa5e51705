"""A member moves to another address or number, with a code that is sent there and works only for them."""

from gatelatch_contracts.errors import Forbidden
from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.sign_in_methods import require_for_code
from gatelatch_contracts.values import Code, Email, Phone, is_phone
from gatelatch_identity.addresses.challenges import send_code, spending_code
from gatelatch_identity.linking.link import attach_email, attach_phone
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.assurance import check_assurance
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.users.records import User


def _purpose(address: str) -> Purpose:
    return Purpose.CHANGE_PHONE if is_phone(address) else Purpose.CHANGE_EMAIL


def _check_may_change(ctx: Context, session: Session) -> None:
    if session.user.is_anonymous:
        raise Forbidden("A guest has no address to change. Link one instead.")
    check_assurance(ctx, session)


async def begin_address_change(ctx: Context, session: Session, address: Email | Phone) -> None:
    """It does not say whether the address is taken. Only its owner, who has the code, learns that."""
    _check_may_change(ctx, session)
    require_for_code(ctx.settings, _purpose(address), address)
    await send_code(ctx, _purpose(address), address, session.user.id)


async def finish_address_change(ctx: Context, session: Session, address: Email | Phone, code: Code) -> User:
    _check_may_change(ctx, session)
    spending = spending_code(ctx, _purpose(address), address, code, session.user.id)
    return await (attach_phone if is_phone(address) else attach_email)(ctx, session, spending)
