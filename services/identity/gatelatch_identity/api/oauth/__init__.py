"""The OAuth endpoints. They stand under the project's issuer, where they need no key, and under /api/auth."""

from litestar import Router

from gatelatch_identity.api.oauth import authorize, discovery, tokens

routers = [
    Router(
        "/projects/{project_id:uuid}/oauth", route_handlers=[*authorize.handlers, *tokens.handlers, tokens.userinfo]
    ),
    Router("/projects/{project_id:uuid}/.well-known", route_handlers=[discovery.configuration]),
    Router("/api/auth", route_handlers=[*authorize.handlers, *tokens.handlers]),
]
