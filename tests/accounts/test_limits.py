"""Strangers can neither lock an owner out nor flood a mailbox, and what grows has a bound."""

import asyncio
import secrets
from uuid import UUID

import pytest

from tests.accounts.steps import NEW_PASSWORD, link_phone, member
from tests.support.app import PASSWORD
from tests.support.databases import age_project_rows, database_of
from tests.support.http import fresh_email, fresh_ip
from tests.support.instance import Instance
from tests.support.machine import eventually
from tests.support.oauth import OAuthClient
from tests.support.rest import Rest, ok


async def test_after_fifteen_wrong_second_factors_one_is_judged_each_half_hour(instance):
    app = await instance.new_app()
    rest = Rest(app)
    account, judged = await rest.enrolled("totp", verified=True), []
    mfa_token = await rest.mfa_token(account)

    for _ in range(5):
        judged.append([(await rest.verify(mfa_token, "backup", "wrong")).status for _ in range(16)].count(401))
        await age_project_rows(app, "mfa_misses", "at", 31 * 60)

    assert judged == [15, 1, 1, 1, 1]
    await rest.step_up(account, "totp")
    assert [(await rest.verify(await rest.mfa_token(account), "backup", "wrong")).status for _ in range(3)] == [401] * 3
    await app.mailbox.next(account.email, "second step is locked")
    assert len([mail for mail in app.mailbox.all_to(account.email) if "is locked" in mail.text]) == 1


async def locked_out(app, **options):
    session = await app.sign_up(**options)
    statuses = [(await app.log_in(session["user"]["email"], "a guess")).status for _ in range(11)]
    assert statuses == [401] * 10 + [429]
    return session["user"]


async def test_a_password_from_an_admin_signs_in_after_a_lockout(app):
    user = await locked_out(app)

    await app.admin.patch(f"/users/{user['id']}", {"password": NEW_PASSWORD})

    assert (await app.log_in(user["email"], NEW_PASSWORD)).status == 200


async def test_strangers_elsewhere_do_not_lock_the_owner_out_at_home(app):
    home = fresh_ip()
    email = (await locked_out(app, ip=home))["email"]

    assert (await app.log_in(email, ip=home)).status == 200
    assert [(await app.log_in(email, "a guess", ip=home)).status for _ in range(11)] == [401] * 10 + [429]


async def mails_to(app, addresses):
    """Once every link that was asked for has been judged, and every mail sent."""
    async with database_of(app.instance, UUID(app.id).hex) as db:

        async def is_relayed():
            return not await db.fetchval("SELECT count(*) FROM outbox")

        await eventually(is_relayed)
    await app.verification_mail((await app.sign_up())["user"]["email"])
    await asyncio.sleep(0.5)
    return sum(len(app.mailbox.all_to(address)) for address in addresses)


async def by_sign_up(app, email, ip):
    return await app.post("/client/auth/email/signup", {"email": email, "password": PASSWORD}, ip=ip)


async def by_link(app, email, ip):
    body = {"provider": "email_password", "email": email, "password": PASSWORD}
    return await app.post("/client/auth/link", body, token=(await app.guest())["session_token"], ip=ip)


async def by_code(app, email, ip):
    return await app.post("/client/auth/email-otp/request", {"email": email}, ip=ip)


@pytest.mark.parametrize("cause", [by_sign_up, by_link, by_code])
async def test_the_variants_of_one_mailbox_share_twenty_mails_an_hour(app, cause):
    name = secrets.token_hex(6)
    variants = [f"{name}+{number}@gmail.com" for number in range(22)] + [f"{name[:2]}.{name[2:]}@googlemail.com"]

    for email in variants:
        await cause(app, email, fresh_ip())

    await eventually(lambda: sum(len(app.mailbox.all_to(one)) for one in variants) >= 20)
    assert await mails_to(app, variants) == 20
    assert await app.email_code(f"{name}@gmail.com")


async def test_one_ip_causes_thirty_mails_to_unproven_addresses_whatever_the_route(app, rest):
    ip, addresses = fresh_ip(), [fresh_email() for _ in range(34)]

    replies = [await (by_sign_up, by_link)[place % 2](app, email, ip) for place, email in enumerate(addresses)]

    await eventually(lambda: sum(len(app.mailbox.all_to(one)) for one in addresses) >= 30)
    assert await mails_to(app, addresses) == 30
    token = replies[-1].data["session_token"]
    assert [(await rest.post("/verify/resend", token=token, ip=one)).status for one in (ip, fresh_ip())] == [429, 200]
    assert await app.verification_mail(addresses[-1])


@pytest.mark.parametrize(
    ("limits", "mails"),
    [
        ({"signup": [{"limit": 100, "seconds": 60}]}, 32),
        ({"signup": [{"limit": 100, "seconds": 60}], "mail_per_ip": [{"limit": 2, "seconds": 60}]}, 2),
    ],
)
async def test_a_project_that_lets_more_sign_up_from_one_ip_mails_them_all_unless_it_says_not(instance, limits, mails):
    app = await instance.new_app(rate_limits=limits)
    ip, addresses = fresh_ip(), [fresh_email() for _ in range(32)]

    for email in addresses:
        await by_sign_up(app, email, ip)

    await eventually(lambda: sum(len(app.mailbox.all_to(one)) for one in addresses) >= mails)
    assert await mails_to(app, addresses) == mails


async def test_every_addition_is_mailed_until_further_ones_are_refused(app, id_tokens):
    session = await member(app)
    email = session["user"]["email"]

    statuses = [(await app.link(session, "google", token=id_tokens.token("google"))).status for _ in range(61)]

    assert statuses == [200] * 60 + [429]
    await eventually(lambda: sum("was linked" in mail.text for mail in app.mailbox.all_to(email)) == 60)


async def test_junk_tokens_leave_a_hundred_audit_entries_an_hour(instance):
    app = await instance.new_app()
    email = (await app.sign_up())["user"]["email"]

    for _ in range(11):
        await asyncio.gather(*(app.verify_link(secrets.token_urlsafe()) for _ in range(10)))
    await app.log_in(email, "a guess")

    entries = (await app.admin.get("/audit?action=sign_in.failed&limit=200")).data
    assert [len([one for one in entries if bool(one["user_id"]) is named]) for named in (False, True)] == [100, 1]


async def test_a_user_has_a_thousand_sessions_and_the_least_used_one_goes(app, rest):
    first = await rest.register()
    async with database_of(app.instance, UUID(app.id).hex) as db:
        await db.execute(
            """INSERT INTO sessions (id, user_id, aal, amr, refresh_digest, ip, user_agent, signed_in_at, expires_at)
               SELECT gen_random_uuid(), $1, 'aal1', '{password}', '', '', '', now(), now() + interval '1 day'
               FROM generate_series(1, 999)""",
            UUID(first.id),
        )

        token = ok(await rest.login(first.email))["token"]

        assert await db.fetchval("SELECT count(*) FROM sessions WHERE user_id = $1", UUID(first.id)) == 1000
    assert [(await rest.get("/me", token=one)).status for one in (first.token, token)] == [401, 200]


async def test_a_client_holds_no_more_of_a_users_grants_than_the_user_may_have_sessions(instance):
    app = await instance.new_app(max_sessions=2)
    client, token = await OAuthClient.register(app), (await app.sign_up())["session_token"]

    grants = [await client.tokens(token) for _ in range(3)]

    assert [await client.is_active(one["refresh_token"]) for one in grants] == [False, True, True]


async def test_an_account_remembers_twenty_earlier_addresses(app):
    session, statuses = await app.sign_in_by_code(), []

    for new in (fresh_email() for _ in range(21)):
        statuses.append((await app.link(session, "email_otp", email=new, code=await app.email_code(new))).status)

    assert statuses == [200] * 20 + [429]


async def test_wrong_codes_are_limited_for_the_address_over_all_its_codes(app, op):
    email, statuses = fresh_email(), []

    for intent in ("change_email", "change_username") * 3:
        await op.code(email, intent)
        guess = {"email": email, "otp": "wrong", "intent": intent, "new_email": fresh_email(), "new_username": "ann"}
        statuses += [(await op("update_account", **guess)).status for _ in range(5)]

    assert statuses == [400] * 30
    assert (await app.verify_code(email, await app.email_code(email))).status == 429


async def test_a_user_has_at_most_a_hundred_social_accounts(app, id_tokens):
    identities = [{"provider": "apple", "subject": secrets.token_hex(8)} for _ in range(100)]
    await app.admin.post("/users/import", {"users": [{"identities": identities}]})
    session = (await app.social("apple", id_tokens.token("apple", sub=identities[0]["subject"]))).data

    refused = await app.link(session, "google", token=id_tokens.token("google"))

    assert (refused.status, "at most 100" in refused.text) == (400, True)


async def test_a_grant_keeps_its_newest_two_thousand_tokens(instance):
    app = await instance.new_app()
    client = await OAuthClient.register(app)
    granted = await client.tokens((await app.sign_up())["session_token"])
    async with database_of(instance, UUID(app.id).hex) as db:
        await db.execute(
            """INSERT INTO oauth_tokens
               SELECT int4send(number), id, 'access', '{}', now() - interval '1 minute', 'infinity'
               FROM oauth_grants, generate_series(1, 2500) number"""
        )

        refreshed = (await client.refresh(granted)).json

        assert await db.fetchval("SELECT count(*) FROM oauth_tokens WHERE kind <> 'code'") == 2002
    assert await client.is_active(refreshed["refresh_token"])


async def test_the_audit_trail_keeps_its_newest_ten_million_entries():
    async with Instance() as instance:
        app = instance.demo_app()
        old = (await app.guest())["user"]["id"]
        async with database_of(instance, UUID(app.id).hex) as db:
            await db.execute("ALTER TABLE audit ALTER id RESTART 10001000")
        new = (await app.guest())["user"]["id"]

        await instance.stop()
        await instance.start()

        async def users_in_the_trail():
            return {entry["user_id"] for entry in (await app.admin.get("/audit")).data}

        async def is_cleaned():
            return old not in await users_in_the_trail()

        await eventually(is_cleaned, 20, "the clean-up at start")
        assert new in await users_in_the_trail()


async def test_the_cap_on_sessions_spares_the_one_that_asks(instance):
    app = await instance.new_app(max_sessions=2)
    first = await app.sign_up()
    second = (await app.log_in(first["user"]["email"])).data

    second = (await app.post("/client/auth/step-up", {"password": PASSWORD}, token=second["session_token"])).data
    assert (await app.me(first)).status == 200
    await link_phone(app, first)

    assert [(await app.me(one)).status for one in (first, second)] == [200, 401]
