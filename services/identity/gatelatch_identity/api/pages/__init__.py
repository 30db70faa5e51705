"""The hosted pages, under /projects/<id>."""

from litestar import Router

from gatelatch_identity.api.pages import (
    account,
    branding,
    codes,
    completion,
    consent,
    links,
    passkeys,
    recovery,
    second_step,
    sign_in,
    social,
)
from gatelatch_identity.api.pages.routing import unbranded_error_page

_PARTS = (sign_in, codes, social, passkeys, second_step, completion, consent, links, recovery, account, branding)

router = Router(
    "/projects/{project_id:uuid}",
    route_handlers=[handler for part in _PARTS for handler in part.handlers],
    exception_handlers={Exception: unbranded_error_page},
    include_in_schema=False,
)
