from typing import Any

import msgspec

from gatelatch_contracts.errors import InvalidInput, NotFound
from gatelatch_contracts.routes import MAX_BODY_DEPTH
from gatelatch_control.console.inputs import changes
from gatelatch_control.console.routing import IN_PROJECT, Pages
from gatelatch_control.console.setting_groups import GROUPS, inputs_in, locked_settings
from gatelatch_control.console.visit import Visit
from gatelatch_control.projects.settings import shown_settings
from gatelatch_runtime.http.pages.site import Page

pages = Pages(IN_PROJECT)


@pages.get("/settings")
async def first_group(visit: Visit) -> Page:
    return visit.go(f"/settings/{next(iter(GROUPS))}")


@pages.get("/settings/{group}")
async def group_page(visit: Visit) -> Page:
    group, locked = _group(visit), locked_settings(is_operator=visit.developer.is_operator)
    return visit.show("settings", groups=GROUPS, group=group, inputs=inputs_in(group), locked=locked)


@pages.post("/settings/{group}", group_page)
async def save_group(visit: Visit) -> Page:
    # A browser does not send a disabled field. One that is sent all the same is judged like any other change.
    left_out = locked_settings(is_operator=visit.developer.is_operator) - visit.fields.keys()
    inputs = [one for one in inputs_in(_group(visit)) if one.name not in left_out]
    await visit.change_settings(changes(inputs, visit.fields, visit.project.settings))
    return visit.go(f"/settings/{_group(visit)}", done="saved")


@pages.get("/advanced")
async def advanced_page(visit: Visit) -> Page:
    current = msgspec.json.format(msgspec.json.encode(shown_settings(visit.project.settings))).decode()
    return visit.show("advanced", groups=GROUPS, current=current)


@pages.post("/advanced", advanced_page)
async def merge(visit: Visit) -> Page:
    try:
        patch = msgspec.json.decode(visit.typed("settings"), type=dict[str, Any])
    except (msgspec.DecodeError, RecursionError) as error:
        raise InvalidInput(f"That is not a JSON object. {error}.", field="settings") from None
    _check_like_a_body(patch, MAX_BODY_DEPTH)
    await visit.change_settings(patch)
    return visit.go("/advanced", done="saved")


def _check_like_a_body(value: object, levels_left: int) -> None:
    """The gateway cannot see into JSON that is a field of a form."""
    if isinstance(value, str) and "\0" in value:
        raise InvalidInput("The settings must not contain the NUL character.", field="settings")
    if isinstance(value, dict | list):
        if not levels_left:
            raise InvalidInput(f"The settings must be nested at most {MAX_BODY_DEPTH} levels deep.", field="settings")
        for inner in [*value, *value.values()] if isinstance(value, dict) else value:
            _check_like_a_body(inner, levels_left - 1)


def _group(visit: Visit) -> str:
    if visit.part("group") not in GROUPS:
        raise NotFound
    return visit.part("group")
