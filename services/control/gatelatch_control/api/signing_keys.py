from typing import Annotated
from uuid import UUID

from litestar import Router, post
from litestar.params import FromPath
from msgspec import Meta, Struct

from gatelatch_contracts.errors import InvalidInput
from gatelatch_contracts.limits import DAY, HOUR, MINUTE
from gatelatch_contracts.messages.identity import NewSigningKeys, RotateSigningKeys
from gatelatch_control.api.request import ControlRequest
from gatelatch_runtime.http.app import Data

# Our own verifier keeps a JWKS for an hour.
_USUAL_DELAY = HOUR + 5 * MINUTE


class Rotation(Struct, forbid_unknown_fields=True):
    delay: Annotated[int, Meta(ge=0, le=30 * DAY)] | None = None
    leaked: bool = False


@post("/rotate", status_code=200)
async def rotate_signing_keys(
    request: ControlRequest, project_id: FromPath[UUID], data: Rotation | None = None
) -> Data[NewSigningKeys]:
    """Publish new signing keys, which sign after `delay` seconds. `leaked` replaces the old ones at once."""
    project = await request.own_project(project_id)
    rotation = data or Rotation()
    if rotation.leaked and rotation.delay:
        raise InvalidInput("Leaked keys are replaced at once: leave out `delay`.")
    delay = _USUAL_DELAY if rotation.delay is None and not rotation.leaked else rotation.delay or 0
    return Data(await request.control.bus.call(RotateSigningKeys(project.id, delay, rotation.leaked)))


router = Router("/admin/projects/{project_id:uuid}/signing-keys", route_handlers=[rotate_signing_keys])
