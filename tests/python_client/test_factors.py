"""Enrolling second factors, stepping up, and passkeys."""

import pyotp
import pytest

from tests.python_client.helpers import error_of, events_of, standalone_only
from tests.support.app import PASSWORD, claims_of
from tests.support.http import fresh_email, fresh_phone
from tests.support.passkeys import Authenticator
from tests.support.rest import ok

pytestmark = standalone_only


async def enroll_totp(client, **options):
    enrollment = await client.enroll_totp_factor(**options)
    assert enrollment.qr_code.startswith("data:image/") and enrollment.secret not in repr(enrollment)
    return await client.confirm_factor("totp", pyotp.TOTP(enrollment.secret).now(), **options)


async def test_an_authenticator_app_is_enrolled_given_backup_codes_and_removed(client, connect, storage, member):
    session = await enroll_totp(client)
    assert claims_of(session.session_token)["aal"] == "aal2" and await connect(storage).session() == session

    codes = await client.generate_backup_codes()

    status = await client.mfa_status()
    assert ([one.method for one in status.factors], status.backup_codes_remaining) == (["totp"], len(codes))
    await client.remove_factor(status.factors[0].id)
    assert (await client.mfa_status()).factors == []


async def test_a_number_and_an_address_are_enrolled_by_their_codes(app, rest, client, member):
    phone = fresh_phone()
    ok(await rest.post("/verify", {"token": (await app.verification_mail(member.email)).token}))

    await client.enroll_sms_factor(phone)
    assert (await error_of(client.confirm_factor("sms", "0"))).code == "INVALID_CODE"
    await client.confirm_factor("sms", await app.texted_code(phone))
    await client.enroll_email_factor()
    await client.confirm_factor("email", (await app.mailbox.next(member.email, "confirm that it is you")).code)

    assert {one.method for one in (await client.mfa_status()).factors} == {"sms", "email"}


async def test_a_sign_in_that_must_enroll_a_factor_finishes_by_doing_so(instance, connect, relay):
    client = connect(key=(await instance.new_app(require_mfa=True)).client_key)
    events = events_of(client)
    details = (await error_of(client.sign_up_with_email(fresh_email(), PASSWORD))).details
    assert details["mfa_enrollment_required"]

    session = await enroll_totp(client, mfa_token=details["mfa_token"])

    assert ((await client.me()).id, events) == (session.user.id, ["signed_in"])
    assert "/auth/anonymous" not in relay.paths


@pytest.mark.parametrize("proof", ["password", "code"])
async def test_a_step_up_replaces_the_session(app, client, member, proof):
    phone = fresh_phone()
    before = await client.link_sms_code(phone, await app.sms_code(phone))
    assert (await error_of(client.step_up(password="not the password"))).code == "INVALID_CREDENTIALS"
    shown = {"password": PASSWORD} if proof == "password" else {"phone": phone, "code": await app.sms_code(phone)}

    after = await client.step_up(**shown)

    assert (await client.access_token(), (await client.me()).id) == (after.session_token, member.id)
    assert (await app.refresh(before.refresh_token)).status == 401


async def test_a_step_up_with_nothing_goes_on_to_the_second_factor(client, member):
    await enroll_totp(client)
    code = (await client.generate_backup_codes())[0]

    required = await error_of(client.step_up())
    await client.finish_mfa(await client.begin_mfa(required.details["mfa_token"], "backup"), code)

    assert (required.code, (await client.me()).id) == ("MFA_REQUIRED", member.id)


async def test_a_guest_who_adds_a_passkey_is_a_member_who_signs_in_with_it(client, connect, rest):
    guest, device, other = await client.me(), Authenticator(rest), connect()

    await client.register_passkey(device.create(await client.passkey_registration_options()), name="Phone")

    assert not claims_of(await client.access_token())["is_anonymous"]
    options = await other.passkey_sign_in_options()
    answer = device._credential("webauthn.get", options, authenticatorData=device._data(options["rpId"], 0x05))
    assert (await other.sign_in_with_passkey(answer)).user.id == guest.id


async def test_a_passkey_is_listed_renamed_and_removed(client, member, rest):
    made = await client.register_passkey(Authenticator(rest).create(await client.passkey_registration_options()))

    renamed = await client.rename_passkey(made.id, "Laptop")

    assert (renamed.name, await client.passkeys()) == ("Laptop", [renamed])
    await client.remove_passkey(made.id)
    assert await client.passkeys() == []
