from uuid import UUID

from litestar.datastructures import State
from litestar.types import ASGIApp

from gatelatch_contracts.messages.control import AddDeveloper, CreateProject, GetProject, SetDeveloperPassword
from gatelatch_contracts.values import parse_email, parse_name, parse_password
from gatelatch_control import console
from gatelatch_control.api import (
    developer_auth,
    messages,
    oauth_clients,
    projects,
    signing_keys,
    transfer,
    users,
    webhooks,
)
from gatelatch_control.api.request import ControlRequest, admins_only
from gatelatch_control.core import Control
from gatelatch_control.developers.accounts import Developers
from gatelatch_control.developers.sessions import DeveloperSessions
from gatelatch_control.projects.keys import ApiKeys
from gatelatch_control.projects.registry import Projects
from gatelatch_control.projects.webhooks import Webhooks
from gatelatch_runtime.database.stored_secrets import stored_secret
from gatelatch_runtime.http.app import build_app
from gatelatch_runtime.http.service_app import ServiceApp
from gatelatch_runtime.process import CLEAN_UP_SECONDS, Process


async def start(process: Process) -> ASGIApp:
    db = await process.open_own_database("control")
    counter_key = await stored_secret(db, process.keyring, "counters")
    control = Control(
        process.bus,
        Developers(db, process.hasher, counter_key, sign_up_is_open=process.config.developer_signup),
        DeveloperSessions(db, await stored_secret(db, process.keyring, "developer tokens")),
        Projects(process, db),
        ApiKeys(process, db),
        Webhooks(process, db),
    )
    _answer_calls(control)
    process.tasks.repeat(CLEAN_UP_SECONDS, control.sessions.delete_expired)
    routers = [
        developer_auth.router,
        projects.router,
        messages.router,
        oauth_clients.router,
        signing_keys.router,
        transfer.router,
        users.router,
        webhooks.router,
        await console.router(process, db),
    ]
    app = build_app(
        process, routers, request_class=ControlRequest, state=State({"control": control}), guards=[admins_only]
    )
    return ServiceApp(process, app)


def _answer_calls(control: Control) -> None:
    async def add_developer(call: AddDeveloper) -> UUID:
        email, password = parse_email(call.email), parse_password(call.password)
        return (await control.developers.add(email, password, is_operator=call.is_operator)).id

    async def set_password(call: SetDeveloperPassword) -> None:
        await control.developers.set_password(parse_email(call.email), parse_password(call.password))

    bus, registry = control.bus, control.projects
    bus.answer(AddDeveloper, add_developer)
    bus.answer(SetDeveloperPassword, set_password)
    bus.answer(GetProject, lambda call: registry.view_for(call.for_service, call.project_id))
    bus.answer(CreateProject, lambda call: registry.create(call.developer_id, parse_name(call.name, "name")))
