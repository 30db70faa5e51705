"""The client API, under /client."""

from litestar import Router

from gatelatch_identity.api.client import auth, linking, users

router = Router("/client", route_handlers=[auth.router, linking.router, users.router])
