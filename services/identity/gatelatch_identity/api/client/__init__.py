"""The client API, under /client."""

from litestar import Router

from gatelatch_identity.api.client import addresses, auth, linking, mfa, passkeys, passwords, redirects, sessions, users

_PARTS = (auth, linking, passwords, addresses, sessions, mfa, passkeys, redirects, users)

router = Router("/client", route_handlers=[part.router for part in _PARTS])
