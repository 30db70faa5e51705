"""The op API. The gateway turns each operation of `POST /api` into one of these paths."""

from litestar import Router

from gatelatch_identity.api.op import account, project, sign_in

router = Router("/operations", route_handlers=[*sign_in.handlers, *account.handlers, *project.handlers])
