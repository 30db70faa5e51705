"""What other services may ask of this one. Like a route, each only translates."""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, TypeVar

from gatelatch_contracts.errors import NoSuchProject
from gatelatch_contracts.messages import Call, users
from gatelatch_contracts.messages.control import GetProject
from gatelatch_contracts.messages.erasure import EraseProjectInIdentity
from gatelatch_contracts.messages.identity import DeleteIdleGuests, ProvisionProject, RotateSigningKeys
from gatelatch_contracts.messages.oauth_clients import DeleteOAuthClient, ListOAuthClients, RegisterOAuthClient
from gatelatch_contracts.messages.overview import CountUsers
from gatelatch_contracts.messages.transfer import ExportUsers, ImportUsers
from gatelatch_identity.admin import editing, moderation, search
from gatelatch_identity.admin.figures import Figures
from gatelatch_identity.deletion import delete_idle_guests
from gatelatch_identity.oauth_server.clients import delete_client, list_clients, register_client
from gatelatch_identity.projects.audit import record_admin_action, search_audit
from gatelatch_identity.projects.context import Context, Contexts
from gatelatch_identity.projects.key_rotation import rotate_signing_keys
from gatelatch_identity.sessions.listing import sessions_by_user_id
from gatelatch_identity.transfer.exporting import export_users
from gatelatch_identity.transfer.importing import import_users

CallT = TypeVar("CallT", bound=Call[Any])


def answer_calls(contexts: Contexts) -> None:
    bus = contexts.process.bus

    def answer(call_type: type[CallT], work: Callable[[Context, CallT], Awaitable[object]]) -> None:
        bus.answer(call_type, lambda call: contexts.run(call.project_id, lambda ctx: work(ctx, call)))  # type: ignore[attr-defined]

    bus.answer(ProvisionProject, lambda call: contexts.stores.provision(call.project_id))
    figures = Figures()
    answer(CountUsers, lambda ctx, _: figures.of(ctx))
    answer(DeleteIdleGuests, lambda ctx, _: delete_idle_guests(ctx))
    answer(RotateSigningKeys, lambda ctx, call: rotate_signing_keys(ctx, call.delay, leaked=call.leaked))
    answer(ImportUsers, lambda ctx, call: import_users(ctx, call.users, dry_run=call.dry_run))
    answer(ExportUsers, lambda ctx, call: export_users(ctx, call.after, call.limit))
    answer(RegisterOAuthClient, lambda ctx, call: register_client(ctx, call.registration))
    answer(ListOAuthClients, lambda ctx, _: list_clients(ctx))
    answer(DeleteOAuthClient, lambda ctx, call: delete_client(ctx, call.client_id))
    answer(users.SearchUsers, lambda ctx, call: search.search_users(ctx, call.text, call.before, call.limit))
    answer(users.GetUser, lambda ctx, call: search.get_user(ctx, call.user_id))
    answer(users.CreateUser, lambda ctx, call: editing.add_user(ctx, call.fields))
    answer(users.InviteUser, lambda ctx, call: editing.invite_user(ctx, call.fields))
    answer(users.EditUser, lambda ctx, call: editing.edit_user(ctx, call.user_id, call.fields))
    answer(users.BanUser, lambda ctx, call: moderation.ban(ctx, call.user_id, call.seconds))
    answer(users.UnbanUser, lambda ctx, call: moderation.unban(ctx, call.user_id))
    answer(users.ListUserSessions, lambda ctx, call: sessions_by_user_id(ctx, call.user_id))
    answer(users.EndUserSessions, lambda ctx, call: moderation.end_sessions(ctx, call.user_id))
    answer(users.ResetUserMfa, lambda ctx, call: moderation.reset_mfa(ctx, call.user_id))
    answer(users.DeleteUser, lambda ctx, call: moderation.delete_user(ctx, call.user_id))
    answer(users.SearchAudit, search_audit)


def consume_jobs(contexts: Contexts) -> None:
    async def record(job: users.RecordAdminAction) -> None:
        with suppress(NoSuchProject):
            await contexts.run(job.project_id, lambda ctx: record_admin_action(ctx, job))

    async def erase(job: EraseProjectInIdentity) -> None:
        # A job can come twice, and the project may have been restored in between. A cached answer would not do.
        if await contexts.process.bus.call(GetProject(job.project_id, "identity")) is None:
            await contexts.stores.erase(job.project_id)

    contexts.process.bus.consume(users.RecordAdminAction, record)
    contexts.process.bus.consume(EraseProjectInIdentity, erase)
