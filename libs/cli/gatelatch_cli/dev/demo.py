"""The demo developer and project."""

from pathlib import Path
from uuid import UUID

from gatelatch_cli.dev.state import Developer, Project, State, save_state
from gatelatch_contracts.errors import EmailExists, Refusal
from gatelatch_contracts.messages.control import AddDeveloper, CreateProject, GetProject
from gatelatch_runtime.messaging.bus import Bus
from gatelatch_runtime.variables import StartupError


async def ensure_demo(bus: Bus, data_dir: Path, state: State) -> Project:
    """Makes what is missing: all of it on a new database, or the rest after a start that was cut short."""
    try:
        if state.project and await _exists(bus, state.project):
            return state.project
        made = await bus.call(CreateProject(developer_id=await _developer_id(bus, state.developer), name="Demo"))
    except Refusal as refusal:
        raise StartupError(f"The demo project could not be set up. {refusal.message}") from None
    state.project = Project(made.id, made.client_key, made.secret_key)
    save_state(data_dir, state)
    return state.project


async def _exists(bus: Bus, project: Project) -> bool:
    return await bus.call(GetProject(project_id=project.id, for_service="gateway")) is not None


async def _developer_id(bus: Bus, developer: Developer) -> UUID:
    try:
        return await bus.call(AddDeveloper(email=developer.email, password=developer.password, is_operator=True))
    except EmailExists as exists:
        return UUID(exists.details["developer_id"])
