"""Was an access token issued to this client? User info answers for any app's token, so it proves nothing."""

from gatelatch_identity.projects.context import Context
from gatelatch_identity.social.native import native_audiences
from gatelatch_identity.social.providers.calls import at, basic, bearer, call
from gatelatch_identity.social.providers.model import Client


async def discord(ctx: Context, client: Client, token: str) -> bool:
    info = await call(ctx, "GET", client.provider.token_info_url, bearer(token))
    return bool(at(info, "application", "id") == client.id)


async def facebook(ctx: Context, client: Client, token: str) -> bool:
    query = {"input_token": token, "access_token": f"{client.id}|{client.secret}"}
    info = at(await call(ctx, "GET", client.provider.token_info_url, params=query), "data")
    if at(info, "is_valid") is not True or at(info, "app_id") != client.id or not at(info, "user_id"):
        return False
    # A page's token names the user who made it, and answers with the page's profile.
    options = client.provider.userinfo_options(client, token)
    profile = await call(ctx, "GET", client.provider.userinfo_url, bearer(token), **options)
    return bool(at(profile, "id") == at(info, "user_id"))


async def github(ctx: Context, client: Client, token: str) -> bool:
    """It answers 404 for any other token."""
    credentials = basic(client.id, client.secret)
    await call(ctx, "POST", client.provider.token_info_url, credentials, json={"access_token": token})
    return True


async def gitlab(ctx: Context, client: Client, token: str) -> bool:
    info = await call(ctx, "GET", client.provider.token_info_url, bearer(token))
    return bool(at(info, "application", "uid") == client.id)


async def google(ctx: Context, client: Client, token: str) -> bool:
    info = await call(ctx, "GET", client.provider.token_info_url, params={"access_token": token})
    return at(info, "aud") in (client.id, *native_audiences(ctx.settings)["google"])


async def linkedin(ctx: Context, client: Client, token: str) -> bool:
    form = {"client_id": client.id, "client_secret": client.secret, "token": token}
    info = await call(ctx, "POST", client.provider.token_info_url, data=form)
    return (at(info, "active"), at(info, "client_id"), at(info, "auth_type")) == (True, client.id, "3L")


async def twitch(ctx: Context, client: Client, token: str) -> bool:
    info = await call(ctx, "GET", client.provider.token_info_url, {"authorization": f"OAuth {token}"})
    return bool(at(info, "client_id") == client.id and at(info, "user_id"))
