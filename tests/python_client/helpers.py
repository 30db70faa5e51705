import pytest

from gatelatch_client import GatelatchError

SHOP = "https://shop.example.com"
standalone_only = pytest.mark.parametrize("instance", ["standalone"], indirect=True)


async def error_of(call):
    with pytest.raises(GatelatchError) as caught:
        await call
    return caught.value


def events_of(client):
    events = []
    client.on_auth_state_change(lambda event, _: events.append(event))
    return events


async def end_on_server(app, client):
    """End the client's session behind its back."""
    await app.post("/client/auth/logout", {"refresh_token": (await client.session()).refresh_token})
