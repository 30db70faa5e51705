"""The owner is told which way in was added or removed."""

from tests.accounts.steps import link_phone, member, reset
from tests.support.databases import age_project_rows
from tests.support.http import fresh_email
from tests.support.passkeys import Authenticator
from tests.support.rest import Account, ok


async def test_each_kind_of_credential_is_named_when_it_comes_and_goes(app, rest, id_tokens):
    session = await member(app)
    email, token = session["user"]["email"], session["session_token"]
    phone = await link_phone(app, session)
    await app.link(session, "apple", token=id_tokens.token("apple"))
    passkey = ok(await Authenticator(rest).register(token, "Visit evil.example"))
    for provider in ("sms_otp", "apple", "email_password"):
        await app.post("/client/auth/unlink", {"provider": provider}, token=token)
    await rest.delete(f"/passkeys/{passkey['id']}", token=token)
    await rest.enrol(Account(email, {"token": token}), "totp")
    await app.admin.delete(f"/users/{session['user']['id']}/factors")

    for name in (f"a phone number (+1***{phone[-4:]})", "an account with Apple", "a passkey", "an authenticator app"):
        for verb in ("Added", "Removed"):
            assert "evil" not in (await app.mailbox.next(email, f"{verb}: {name}.")).text
    assert await app.mailbox.next(email, "Removed: a password.")


async def test_a_provider_that_joins_by_the_address_is_told(app, id_tokens):
    email = (await member(app))["user"]["email"]

    await app.social("google", id_tokens.token("google", email=email, email_verified=True))

    assert await app.mailbox.next(email, "Added: an account with Google")


async def test_what_a_proof_of_the_address_drops_is_told(app, rest):
    stranger = await rest.register()
    ok(await Authenticator(rest).register(stranger.token))

    await reset(app, stranger.email)

    assert await app.mailbox.next(stranger.email, "Removed: a passkey. Replaced: a password.")


async def test_a_new_user_gets_no_notice(app, id_tokens):
    email = fresh_email()

    await app.social("google", id_tokens.token("google", email=email, email_verified=True))

    await app.magic_link(email)
    assert len(app.mailbox.all_to(email)) == 1


async def test_a_user_without_a_proven_address_is_told_by_text(instance, id_tokens):
    app = await instance.new_app(**id_tokens.settings)
    session = await app.sign_in_by_sms()
    await app.link(session, "apple", token=id_tokens.token("apple"))
    await age_project_rows(app, "users", "created_at", 3600)

    await app.link(session, "google", token=id_tokens.token("google"))

    text = await app.texted(session["user"]["phone"])
    assert text == "Your Test App account was changed. Added: an account with Google."
