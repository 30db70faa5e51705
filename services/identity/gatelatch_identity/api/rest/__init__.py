"""The REST API, under /api/auth."""

from litestar import Router

from gatelatch_identity.api.rest import account, consents, mfa, oauth, passkeys, sessions, sign_in

router = Router(
    "/api/auth",
    route_handlers=[
        *sign_in.handlers,
        *account.handlers,
        *oauth.handlers,
        consents.router,
        passkeys.router,
        sessions.router,
        mfa.router,
    ],
)
