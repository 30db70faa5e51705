"""The second step of a sign-in."""

import msgspec

from gatelatch_client._errors import GatelatchError
from gatelatch_client._models import Factor, MfaChallenge, Session
from gatelatch_client._transport import Transport, post


class _Begun(msgspec.Struct):
    challenge_id: str


class _Passed(msgspec.Struct, rename="camel"):
    refresh_token: str


async def begin_challenge(transport: Transport, mfa_token: str, factor: Factor) -> MfaChallenge:
    try:  # The one goes into a header and the other into a path.
        challenge = msgspec.convert({"mfa_token": mfa_token, "factor": factor}, MfaChallenge)
    except msgspec.ValidationError as error:
        message = "This needs the `mfa_token` of MFA_REQUIRED, and a factor: totp, email, sms or backup."
        raise GatelatchError("INVALID_INPUT", message) from error
    if factor == "backup":
        return challenge
    begun = await transport.send_mfa_step(post(f"/{factor}/challenge"), _Begun, mfa_token)
    return msgspec.structs.replace(challenge, id=begun.challenge_id)


async def pass_challenge(transport: Transport, challenge: MfaChallenge, code: str) -> Session:
    request = post(f"/{challenge.factor}/verify", challenge_id=challenge.id, code=code)
    passed = await transport.send_mfa_step(request, _Passed, challenge.mfa_token)
    # A refresh gives the same session with the client API's user and lifetimes.
    return await transport.obtain_session(post("/auth/refresh", refresh_token=passed.refresh_token))
