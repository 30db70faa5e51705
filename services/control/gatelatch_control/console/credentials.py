"""API keys, OAuth clients and webhooks. Each has a secret that is shown once, in the answer to its form."""

from typing import get_args

from gatelatch_contracts.messages import oauth_clients
from gatelatch_contracts.messages.oauth_clients import ClientRegistration, GrantType, NewOAuthClient
from gatelatch_contracts.messages.webhooks import WebhookEvent
from gatelatch_contracts.values import parse_optional_name
from gatelatch_control.api.projects import KeyCreation
from gatelatch_control.console.routing import IN_PROJECT, Pages
from gatelatch_control.console.visit import Visit, checked
from gatelatch_control.projects.keys import ApiKey
from gatelatch_control.projects.webhooks import NewWebhook
from gatelatch_runtime.http.pages.site import Page

pages = Pages(IN_PROJECT)
# A refresh token comes with every code, so there is nothing to choose.
_GRANTS = [grant for grant in get_args(GrantType) if grant != "refresh_token"]


@pages.get("/keys")
async def keys_page(visit: Visit, made: ApiKey | None = None) -> Page:
    return visit.show("keys", keys=await visit.control.keys.of(visit.project.id), made=made)


@pages.post("/keys", keys_page)
async def add_key(visit: Visit) -> Page:
    kind = checked({"kind": visit.typed("kind")}, KeyCreation).kind
    name = parse_optional_name(visit.typed("name"), "name")
    return await keys_page(visit, await visit.control.keys.add(visit.project.id, kind, name))


@pages.post("/keys/{key_id}/revoke", keys_page)
async def revoke_key(visit: Visit) -> Page:
    key_id = visit.id("key_id")
    named = {key.id: key.name or key.key for key in await visit.control.keys.of(visit.project.id)}
    consequence = f"Whatever uses {named.get(key_id, 'it')} stops working at once."
    visit.confirm("Revoke this key?", consequence, "Revoke key", "/keys")
    await visit.control.keys.revoke(visit.project.id, key_id)
    return visit.go("/keys", done="revoked")


@pages.get("/oauth-clients")
async def clients_page(visit: Visit, made: NewOAuthClient | None = None) -> Page:
    clients = await visit.ask(oauth_clients.ListOAuthClients(visit.project.id))
    issuer = visit.console.config.project_url(visit.project.id)
    return visit.show("oauth_clients", clients=clients, made=made, issuer=issuer, grants=_GRANTS)


@pages.post("/oauth-clients", clients_page)
async def register_client(visit: Visit) -> Page:
    typed = {
        "name": visit.typed("name"),
        "redirect_uris": visit.typed("redirect_uris").split(),
        "grant_types": [grant for grant in _GRANTS if grant in visit.fields],
        "scopes": visit.typed("scopes").split(),
        "public": "public" in visit.fields,
    }
    call = oauth_clients.RegisterOAuthClient(visit.project.id, checked(typed, ClientRegistration))
    return await clients_page(visit, await visit.ask(call))


@pages.post("/oauth-clients/{client_id}/delete", clients_page)
async def delete_client(visit: Visit) -> Page:
    client_id = visit.part("client_id")
    consequence = f"All tokens and consents of {client_id} end at once."
    visit.confirm("Delete this client?", consequence, "Delete client", "/oauth-clients")
    await visit.ask(oauth_clients.DeleteOAuthClient(visit.project.id, client_id))
    return visit.go("/oauth-clients", done="deleted")


@pages.get("/webhooks")
async def webhooks_page(visit: Visit, made: NewWebhook | None = None) -> Page:
    webhooks = await visit.control.webhooks.of(visit.project.id)
    return visit.show("webhooks", webhooks=webhooks, made=made, events=list(WebhookEvent))


@pages.post("/webhooks", webhooks_page)
async def add_webhook(visit: Visit) -> Page:
    events = [event for event in WebhookEvent if event in visit.fields]
    return await webhooks_page(visit, await visit.control.webhooks.add(visit.project.id, visit.typed("url"), events))


@pages.post("/webhooks/{webhook_id}/delete", webhooks_page)
async def delete_webhook(visit: Visit) -> Page:
    webhook_id = visit.id("webhook_id")
    urls = {webhook.id: webhook.url for webhook in await visit.control.webhooks.of(visit.project.id)}
    consequence = f"What is still pending for {urls.get(webhook_id, 'it')} is not sent."
    visit.confirm("Delete this webhook?", consequence, "Delete webhook", "/webhooks")
    await visit.control.webhooks.delete(visit.project.id, webhook_id)
    return visit.go("/webhooks", done="deleted")
