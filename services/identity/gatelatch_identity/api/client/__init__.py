"""The client API, under /client."""

from litestar import Router

from gatelatch_identity.api.client import auth, users

router = Router("/client", route_handlers=[auth.router, users.router])
