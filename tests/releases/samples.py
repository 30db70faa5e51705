"""The public shapes that no schema describes, read off real samples: claims, OAuth documents and webhooks."""

from tests.support.app import claims_of
from tests.support.http import fresh_email
from tests.support.machine import eventually
from tests.support.oauth import OAuthClient
from tests.support.op import Op
from tests.webhooks.receiver import Receiver

# Those that the steps below cause.
SAMPLED_EVENTS = {"user.created", "user.updated", "user.linked", "user.deleted", "session.created", "session.revoked"}


def _paths(value, prefix=""):
    for name, inner in value.items():
        yield prefix + name
        if isinstance(inner, dict):
            yield from _paths(inner, f"{prefix}{name}.")


async def sampled_fields(instance):
    """The instance must allow private URLs."""
    app = await instance.new_app()
    async with Receiver() as receiver:
        await receiver.subscribe(app)
        session = await app.sign_up(fresh_email(), token=(await app.guest())["session_token"])
        client = await OAuthClient.register(app)
        granted = await client.tokens(session["session_token"], scope="openid profile email", nonce="once")
        samples = {
            "claims of an access token": claims_of(session["session_token"]),
            "claims of the op API's token": claims_of((await Op(app).user())["id_token"]),
            "claims of an ID token": claims_of(granted["id_token"]),
            "reply of userinfo": (await app.hosted.get("/oauth/userinfo", token=granted["access_token"])).json,
            "reply of introspection": (await client.post("introspect", token=granted["access_token"])).json,
            "reply of discovery": (await app.hosted.get("/.well-known/openid-configuration")).json,
        }
        await app.admin.delete(f"/users/{session['user']['id']}")
        await eventually(lambda: {event["type"] for event in receiver.events} >= SAMPLED_EVENTS, what="each event")
    webhooks = [(f"webhook {event['type']}", event) for event in receiver.events]
    return [(item, _paths(sample)) for item, sample in (*samples.items(), *webhooks)]
