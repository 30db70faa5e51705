"""What other services may ask of this one. Like a route, each only translates."""

from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

from gatelatch_contracts.messages import Call
from gatelatch_contracts.messages.identity import DeleteIdleGuests, ProvisionProject
from gatelatch_contracts.messages.oauth_clients import DeleteOAuthClient, ListOAuthClients, RegisterOAuthClient
from gatelatch_identity.clean_up import delete_idle_guests
from gatelatch_identity.oauth_server.clients import delete_client, list_clients, register_client
from gatelatch_identity.projects.context import Context, Contexts

CallT = TypeVar("CallT", bound=Call[Any])


def answer_calls(contexts: Contexts) -> None:
    bus = contexts.process.bus

    def answer(call_type: type[CallT], work: Callable[[Context, CallT], Awaitable[object]]) -> None:
        bus.answer(call_type, lambda call: contexts.run(call.project_id, lambda ctx: work(ctx, call)))  # type: ignore[attr-defined]

    bus.answer(ProvisionProject, lambda call: contexts.stores.provision(call.project_id))
    answer(DeleteIdleGuests, lambda ctx, _: delete_idle_guests(ctx))
    answer(RegisterOAuthClient, lambda ctx, call: register_client(ctx, call.registration))
    answer(ListOAuthClients, lambda ctx, _: list_clients(ctx))
    answer(DeleteOAuthClient, lambda ctx, call: delete_client(ctx, call.client_id))
