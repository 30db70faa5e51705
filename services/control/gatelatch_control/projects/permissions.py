"""Who may do what to a project. A developer is not the operator."""

from typing import Any
from uuid import UUID

from gatelatch_contracts.errors import Forbidden, NoSuchProject
from gatelatch_contracts.settings import OPERATOR_SETTINGS
from gatelatch_control.developers.accounts import Developer
from gatelatch_control.projects.registry import Project, Projects

# A developer, or the id of the project whose secret key was shown.
Actor = Developer | UUID


async def own_project(projects: Projects, actor: Actor, project_id: UUID) -> Project:
    """Someone else's project is answered like one that does not exist."""
    project = await projects.get(project_id)
    is_own = project.developer_id == actor.id if isinstance(actor, Developer) else project.id == actor
    if not is_own:
        raise NoSuchProject
    return project


async def check_may_change(
    projects: Projects, actor: Actor, project_id: UUID, name: str | None, settings: dict[str, Any]
) -> None:
    is_operator = isinstance(actor, Developer) and actor.is_operator
    reserved = sorted(OPERATOR_SETTINGS & settings.keys())
    if is_operator and reserved and name is None and len(reserved) == len(settings):
        return  # That much an operator may do to anyone's project.
    await own_project(projects, actor, project_id)
    if reserved and not is_operator:
        raise Forbidden(f"Only an operator can set `{reserved[0]}`.", field=f"settings.{reserved[0]}")
