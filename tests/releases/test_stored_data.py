"""All that a release has stored opens with today's code: in place, and from that release's backup.

Each case is a generator. What comes before its `yield` runs on the release, and what comes after on today's code.
"""

import asyncio
import json
import shutil
import sys
from urllib.parse import quote

import pytest

from gatelatch_tokens import Verifier
from tests.console.browser import Browser as Console
from tests.delivery.steps import deliveries
from tests.releases.released import run
from tests.releases.upgrade import NESTED_SETTINGS, site_of
from tests.social.browser import APP_URL, Browser, fragment, someone
from tests.support.app import PASSWORD
from tests.support.http import fresh_email, fresh_phone
from tests.support.machine import eventually, require
from tests.support.oauth import OAuthClient
from tests.support.op import Op, tokens
from tests.support.pages import Tab, press
from tests.support.passkeys import Authenticator
from tests.support.rest import Rest, ok
from tests.support.smtp import Mailbox
from tests.webhooks.receiver import Receiver, logged, was_tried

pytestmark = pytest.mark.slow

CASES = {}


def case(since="0.1.0"):
    """`since` is the first release that can store it."""
    return lambda steps: CASES.setdefault(steps.__name__, (since, steps))


def within(earlier, later):
    """Whether a reply still has all that it had. It may have gained fields."""
    if isinstance(earlier, dict):
        return all(name in later and within(value, later[name]) for name, value in earlier.items())
    if isinstance(earlier, list):
        return len(earlier) == len(later) and all(map(within, earlier, later))
    return earlier == later


@pytest.fixture(scope="module", params=["standalone", "split", "standalone-from-backup", "split-from-backup"])
async def upgraded(request, release, released_python):
    """The cases that the release has begun, each waiting at its `yield`."""
    async with site_of(released_python, split=request.param.startswith("split")) as site:
        begun = {name: steps(site) for name, (since, steps) in CASES.items() if release.is_at_least(since)}
        for steps in begun.values():
            await anext(steps)
        await site.upgrade(through_backup=request.param.endswith("backup"))
        yield begun
        assert [line for line in site.instance.output.splitlines() if '"level":"error"' in line] == []


@case()
async def a_guest_keeps_their_session_and_profile(site):
    app, first = site.app, await site.app.guest()
    guest = (await app.refresh(first["refresh_token"])).data
    profile = {"display_name": "Zoë", "timezone": "Europe/Oslo", "properties": {"level": 3, "bag": {"keys": [1]}}}
    assert (await app.patch("/client/users/me", profile, token=guest["session_token"])).status == 200
    yield
    assert within({**profile, "id": guest["user"]["id"]}, (await app.me(guest)).data)
    assert (await Verifier(app.hosted.base_url).verify(guest["session_token"])).is_anonymous
    assert (await app.refresh(guest["refresh_token"])).data["user"]["id"] == guest["user"]["id"]
    assert (await app.refresh(first["refresh_token"])).status == 401


@case()
async def a_user_signs_in_with_each_credential(site):
    app, rest, phone = site.app, Rest(site.app), fresh_phone()
    account = await rest.register()
    email, session, passkey = account.email, {"session_token": account.token}, Authenticator(rest)
    assert (await app.link(session, "email_otp", email=email, code=await app.email_code(email))).data
    assert (await app.link(session, "sms_otp", phone=phone, code=await app.sms_code(phone))).data
    assert (await app.link(session, "google", token=site.id_tokens.token("google", sub="kept"))).data
    assert (await passkey.register(account.token)).status == 201
    stored = (await app.admin.get(f"/users/{account.id}")).data
    yield
    assert within(stored, (await app.admin.get(f"/users/{account.id}")).data)
    sessions = [
        (await app.log_in(email)).data,
        await app.sign_in_by_code(email),
        await app.sign_in_by_sms(phone),
        (await app.social("google", site.id_tokens.token("google", sub="kept"))).data,
        ok(await passkey.log_in()),
    ]
    assert {one["user"]["id"] for one in sessions} == {account.id}


@case()
async def each_second_factor_is_still_asked_for_and_passes(site):
    rest = Rest(site.app)
    accounts = {kind: await rest.enrolled(kind, verified=True) for kind in ("totp", "email", "sms")}
    strong = await rest.step_up(await rest.enrolled("totp"), "totp")
    spent, unspent, *_ = ok(await rest.post("/mfa/backup/generate", token=strong.token))["codes"]
    ok(await rest.post("/mfa/backup/verify", {"code": spent}, token=await rest.mfa_token(strong)))
    yield
    for kind, account in accounts.items():
        user_id = account.id
        assert (await rest.step_up(account, kind)).id == user_id
    mfa_token = await rest.mfa_token(strong)
    assert (await rest.post("/mfa/backup/verify", {"code": spent}, token=mfa_token)).status == 401
    assert ok(await rest.post("/mfa/backup/verify", {"code": unspent}, token=mfa_token))["user"]["id"] == strong.id
    assert (await rest.post("/mfa/backup/generate", token=strong.token)).status == 200


@case()
async def sign_ins_that_are_halfway_finish(site):
    rest = Rest(site.app)
    account = await rest.enrolled("totp", verified=True)
    waiting = await Op(site.app).change(account.email, "change_username", new_username="halfway")
    mfa_token = waiting.json["error"]["details"]["mfa_token"]
    challenge_id = await rest.challenge(mfa_token, "totp")
    passkey, owner = Authenticator(rest), await rest.register()
    await passkey.register(owner.token)
    answer = await passkey.answer()
    yield
    assert ok(await rest.verify(mfa_token, "totp", account.totp(), challenge_id))["user"]["id"] == account.id
    assert (await site.app.admin.get(f"/users/{account.id}")).data["username"] == "halfway"
    assert ok(await rest.post("/passkeys/login", answer))["user"]["id"] == owner.id


@case()
async def tokens_of_each_api_refresh(site):
    app = await site.instance.new_app(jwt_secret="0123456789abcdef" * 2)
    rest, op = Rest(app), Op(app)
    account, op_session = await rest.register(), await op.user()
    assert (await app.admin.post("/signing-keys/rotate", {"delay": 0})).status < 300
    keys = (await app.hosted.get("/.well-known/jwks.json")).json
    yield
    assert (await app.hosted.get("/.well-known/jwks.json")).json == keys
    assert ok(await rest.get("/me", token=account.token))["id"] == account.id
    assert (
        ok(await rest.post("/refresh", {"refreshToken": account.session["refreshToken"]}))["user"]["id"] == account.id
    )
    assert (await op("verify_id_token", id_token=op_session["id_token"])).status == 200
    assert within(op_session["user_profile"], (await op("refresh_token", **tokens(op_session))).data["user_profile"])


@case()
async def browsers_stay_signed_in(site):
    account, tab = await Rest(site.app).register(), Tab(site.app)
    await tab.sign_in(account.email, "/account")
    console = await Console(site.instance).sign_up()
    await console.open_new_project("Kept")
    yield
    await tab.press("Save", display_name="Ann")
    assert (tab.title, account.email in tab.page.text) == ("Your account", True)
    await console.submit("/rename", name="Renamed")
    assert "Renamed" in await console.read("/console/projects")


@case()
async def what_was_ended_or_refused_stays_so(site):
    app = site.app
    ended, banned, guessed_at = [await app.sign_up() for _ in range(3)]
    await app.post("/client/auth/logout", {"refresh_token": ended["refresh_token"]})
    await app.admin.post(f"/users/{banned['user']['id']}/ban", {})
    for _ in range(10):
        await app.log_in(guessed_at["user"]["email"], "a wrong password")
    used = await app.magic_link(fresh_email())
    assert (await app.verify_link(used.token)).status == 200
    key = (await app.admin.post("/keys", {"kind": "client"})).data
    assert (await app.admin.delete(f"/keys/{key['id']}")).status < 300
    yield
    assert (await app.me(ended)).status == 401
    assert (await app.log_in(banned["user"]["email"])).error == (403, "USER_BANNED")
    assert (await app.log_in(guessed_at["user"]["email"])).status == 429
    assert (await app.verify_link(used.token)).status == 401
    assert (await app.post("/client/auth/anonymous", headers={"X-Api-Key": key["key"]})).status == 401


@case()
async def pending_links_and_codes_work(site):
    app, rest, op = site.app, Rest(site.app), Op(site.app)
    by_link, by_code, invited, phone = fresh_email(), fresh_email(), fresh_email(), fresh_phone()
    link, code, texted = await app.magic_link(by_link), await app.email_code(by_code), await app.sms_code(phone)
    invite = await op.code(invited, "invite")
    unverified, forgetful, moved = await rest.register(), await app.sign_in_by_code(), await app.sign_in_by_code()
    verification = await app.verification_mail(unverified.email)
    await rest.post("/password-reset", {"email": forgetful["user"]["email"]})
    reset = await app.mailbox.next(forgetful["user"]["email"], "/reset-password?")
    assert (await op.change(moved["user"]["email"], "change_email", new_email=fresh_email())).status == 200
    undo = await app.mailbox.next(moved["user"]["email"], "/undo-email-change?")
    yield
    assert (await app.verify_link(link.token)).data["user"]["email"] == by_link
    assert (await app.verify_code(by_code, code)).data["user"]["email"] == by_code
    assert (await app.verify_sms(phone, texted)).data["user"]["phone"] == phone
    assert (await op("signin", grant_type="otp", email=invited, otp=invite, display_name="Ann")).status == 200
    ok(await rest.post("/verify", {"token": verification.token}))
    assert ok(await rest.get("/me", token=unverified.token))["emailVerified"]
    ok(await rest.post("/password-reset/confirm", {"token": reset.token, "password": PASSWORD}))
    assert (await app.log_in(forgetful["user"]["email"])).data["user"]["id"] == forgetful["user"]["id"]
    assert (await press(app, undo.link, "Undo the change")).status == 200
    assert (await app.admin.get(f"/users/{moved['user']['id']}")).data["email"] == moved["user"]["email"]


@case()
async def the_addresses_that_an_account_has_left_keep_their_rank(site):
    app, op = site.app, Op(site.app)
    robbed, mistyped = await app.sign_in_by_code(), await app.sign_in_by_code()
    email, intruder, typo = robbed["user"]["email"], fresh_email(), fresh_email()
    await op.change(email, "change_email", new_email=intruder)
    await press(app, (await app.verification_mail(intruder)).link, "I made this account")
    await op.change(intruder, "change_password", new_password=PASSWORD)
    await op.change(intruder, "change_email", new_email=fresh_email())
    await op.change(mistyped["user"]["email"], "change_email", new_email=typo)
    links = [(await app.mailbox.next(address, "/undo-email-change?")).link for address in (email, intruder)]
    yield
    assert [(await press(app, link, "Undo the change")).status for link in links] == [200, 401]
    assert (await app.log_in(email)).status == 401
    assert (await app.sign_in_by_code(typo))["user"]["id"] != mistyped["user"]["id"]
    assert (await app.me(mistyped)).data["email"] == mistyped["user"]["email"]


@case()
async def an_account_that_an_admin_has_restored_stays_closed_to_the_intruder(site):
    app, op, session, intruder = site.app, Op(site.app), await site.app.sign_in_by_code(), fresh_email()
    email = session["user"]["email"]
    await op.change(email, "change_email", new_email=intruder)
    await press(app, (await app.verification_mail(intruder)).link, "I made this account")
    await op.change(intruder, "change_email", new_email=fresh_email())
    assert (await app.admin.patch(f"/users/{session['user']['id']}", {"email": email})).status == 200
    yield
    assert (await app.sign_in_by_code(intruder))["user"]["id"] != session["user"]["id"]
    assert (await app.sign_in_by_code(email))["user"]["id"] == session["user"]["id"]


@case()
async def social_flows_that_are_halfway_finish(site):
    oauth = {name: site.providers.settings(name) for name in ("github", "apple")}
    app = await site.instance.new_app(oauth=oauth, oauth_redirect_url=APP_URL)
    rest, browser, ann = Rest(app), Browser(app, site.providers), someone()
    at_provider = browser.approve(await browser.start("github"), ann)
    posted = await browser.open(*browser.approve(await browser.start("apple"), someone()), cross_site=True)
    token = (await app.guest())["session_token"]
    used, ticket = [ok(await rest.post("/link/oauth/start", {"provider": "github"}, token=token))["url"] for _ in "12"]
    link_code = fragment(await browser.come_back(*browser.approve(await browser.open(used), someone())))["link_code"]
    yield
    assert (
        ok(await rest.get("/me", token=fragment(await browser.come_back(*at_provider))["token"]))["email"] == ann.email
    )
    assert "token" in fragment(await browser.open(posted.headers["Location"]))
    assert (await browser.open(ticket)).status == 307
    linked = ok(await rest.post("/link/oauth", {"provider": "github", "link_code": link_code}, token=token))
    assert not linked["user"]["is_anonymous"]


@case()
async def oauth_grants_go_on(site):
    client, user = await OAuthClient.register(site.app), await site.app.sign_in_by_code()
    granted, code = await client.tokens(user["session_token"]), await client.code(user["session_token"])
    yield
    assert ok(await site.app.hosted.get("/oauth/userinfo", token=granted["access_token"]))["sub"] == user["user"]["id"]
    assert await client.is_active(ok(await client.refresh(granted))["access_token"])
    assert "id_token" in ok(await client.exchange(code))
    assert (await client.authorize(user["session_token"])).status == 302


@case()
async def settings_keys_and_logs_read_the_same(site):
    app = await site.instance.new_app(token_duration=1234, tier="pro", **NESTED_SETTINGS)
    phone = fresh_phone()
    await app.sign_in_by_sms(phone)
    await app.admin.post("/keys", {"kind": "secret", "name": "Second"})
    await app.admin.post("/webhooks", {"url": "http://127.0.0.1:9/hook", "events": ["user.deleted"]})
    await OAuthClient.register(app)

    async def is_sent():
        return await deliveries(app, "outcome=sent")

    await eventually(is_sent)
    paths = ("", "/keys", "/webhooks", "/oauth-clients", "/users", "/deliveries", "/inbox", "/audit?action=sign_in")
    stored = {path: (await app.admin.get(path)).data for path in paths}
    developer = (await site.instance.http.post("/auth/developer/login", site.instance.info["developer"])).data
    yield
    for path, earlier in stored.items():
        assert earlier and within(earlier, (await app.admin.get(path)).data), path
    await app.post("/client/auth/email-otp/request", {"email": (email := fresh_email())})
    assert (await app.mailbox.next(email, "Our own code")).subject == "Hello"
    assert (await site.instance.http.get("/auth/developer/me", token=developer["access_token"])).status == 200
    refreshed = await site.instance.http.post("/auth/developer/refresh", {"refresh_token": developer["refresh_token"]})
    assert refreshed.status == 200


@case()
async def deliveries_that_wait_for_a_provider_go_out(site):
    mailbox, receiver, email = Mailbox(), Receiver(), fresh_email()
    app = await site.instance.new_app(email_providers=[{"url": mailbox.url}])
    await receiver.subscribe(app, "user.created")
    await app.sign_up(email)
    await logged(app, "outcome=pending", where=was_tried)

    async def mail_was_tried():
        return list(filter(was_tried, await deliveries(app, "channel=email")))

    await eventually(mail_was_tried)
    yield
    async with mailbox, receiver:
        ok(await Rest(app).post("/verify", {"token": (await mailbox.next(email)).token}))
        assert (await receiver.got(1))[0]["data"]["user"]["email"] == email


@case()
async def queued_jobs_are_done(site):
    app, email = await site.instance.new_app(), fresh_email()
    await site.refuse_deliveries_of(app)
    await app.post("/client/auth/email-otp/request", {"email": email})
    yield
    assert (await app.verify_code(email, (await app.mailbox.next(email)).code)).status == 200


@case()
async def jobs_of_every_kind_leave_the_outboxes(site):
    app, doomed = await site.instance.new_app(), await site.instance.new_app()
    receiver = await site.stack.enter_async_context(Receiver())
    gone, email, signed_up, phone = await app.sign_in_by_sms(), fresh_email(), fresh_email(), fresh_phone()
    unspent = await app.sms_code(gone["user"]["phone"])
    await receiver.subscribe(app, "user.deleted")
    async with site.holding_outboxes("control", "challenges", app):
        await app.post("/client/auth/email-otp/request", {"email": email})
        await app.post("/client/auth/sms-otp/request", {"phone": phone})
        await app.sign_up(signed_up)
        await app.admin.delete(f"/users/{gone['user']['id']}")
        await app.admin.post("/keys", {"kind": "client"})
        await (await site.instance.developer()).delete(f"/admin/projects/{doomed.id}")
    assert (receiver.requests, app.mailbox.all_to(email), await site.has_database(doomed)) == ([], [], True)
    yield

    async def is_all_done():
        is_audited = (await app.admin.get("/audit?action=key.created")).data
        is_erased = not (await app.admin.get(f"/inbox?to={quote(gone['user']['phone'])}")).data
        return is_audited and is_erased and not await site.has_database(doomed)

    assert (await app.verify_code(email, (await app.mailbox.next(email)).code)).status == 200
    assert (await app.verify_sms(phone, await app.texted_code(phone))).status == 200
    assert await app.verification_mail(signed_up)
    assert (await receiver.got(1))[0]["data"]["user"]["id"] == gone["user"]["id"]
    await eventually(is_all_done, what="the audit entry and the erasures")
    assert (await app.verify_sms(gone["user"]["phone"], unspent)).status == 400


@case()
async def a_projects_backup_restores(site):
    app, archive = await site.instance.new_app(), site.folder / "project.zip"
    user = await app.sign_up()
    await site.run("backup", archive, "--project", app.id)
    await (await site.instance.developer()).delete(f"/admin/projects/{app.id}")

    async def is_dropped():
        return not await site.has_database(app)

    await eventually(is_dropped)
    yield
    await site.run("restore", archive)
    assert (await app.refresh(user["refresh_token"])).data["user"]["id"] == user["user"]["id"]
    assert (await app.log_in(user["user"]["email"])).status == 200


@case()
async def an_export_imports(site):
    rest, file = Rest(await site.instance.new_app()), site.folder / "users.jsonl"
    account = await rest.register()
    passkey = Authenticator(rest)
    await passkey.register(account.token)
    await rest.step_up(await rest.enrol(account, "totp"), "totp")
    backup_code = ok(await rest.post("/mfa/backup/generate", token=account.token))["codes"][0]
    await rest.app.guest()
    await site.run("export", file, app=rest.app)
    yield
    rest = passkey.rest = Rest(await site.instance.new_app())
    await site.run("import", "--from", "gatelatch", file, app=rest.app)
    exported_again = (await site.run("export", app=rest.app)).splitlines()
    assert within(list(map(json.loads, file.read_text().splitlines())), list(map(json.loads, exported_again)))
    passed = await rest.post("/mfa/backup/verify", {"code": backup_code}, token=await rest.mfa_token(account))
    assert ok(passed)["user"]["id"] == ok(await passkey.log_in())["user"]["id"] == account.id


PYTHON_APP = """
import asyncio, sys
from gatelatch_client import Client, FileStorage
from gatelatch_tokens import Verifier

async def main(url, key, issuer, path):
    async with Client(url, key, storage=FileStorage(path)) as client:
        await client.me()
        print((await Verifier(issuer).verify((await client.refresh()).session_token)).user_id)

asyncio.run(main(*sys.argv[1:]))
"""


@case()
async def the_python_clients_session_is_read_by_both_versions(site):
    arguments = (site.app.base_url, site.app.client_key, site.app.hosted.base_url, site.folder / "session.json")

    def user_id(python):
        return asyncio.to_thread(run, *python, "-c", PYTHON_APP, *arguments)

    stored = await user_id(site.released_python)
    yield
    assert await user_id(site.released_python) == await user_id([sys.executable]) == stored


JAVASCRIPT_APP = """
import fs from "node:fs";
const [url, clientKey, folder] = process.argv.slice(1);
const source = await (await fetch(`${url}/gatelatch.js`)).text();
const { configure } = await import(`data:text/javascript,${encodeURIComponent(source)}`);
const storage = {
  getItem: (key) => (fs.existsSync(`${folder}/${key}`) ? fs.readFileSync(`${folder}/${key}`, "utf8") : null),
  setItem: (key, value) => fs.writeFileSync(`${folder}/${key}`, value),
  removeItem: (key) => fs.rmSync(`${folder}/${key}`, { force: true }),
};
const auth = configure({ url, clientKey, storage });
await auth.me();
console.log((await auth.refresh()).user.id);
"""


@case(since="0.2.0")
async def a_lost_refresh_is_given_again(site):
    guest, key = await site.app.guest(), {"Idempotency-Key": "stored with the token"}
    lost = (await site.app.post("/client/auth/refresh", guest, headers=key)).data
    yield
    again = (await site.app.post("/client/auth/refresh", guest, headers=key)).data
    assert again["refresh_token"] == lost["refresh_token"]


@case()
async def the_browser_clients_session_is_read(site):
    arguments = ("--input-type=module", "-e", JAVASCRIPT_APP, site.app.base_url, site.app.client_key, site.folder)
    stored = shutil.which("node") and await asyncio.to_thread(run, "node", *arguments)
    yield
    require(stored, "Node.js")
    assert await asyncio.to_thread(run, "node", *arguments) == stored


@pytest.mark.parametrize("name", CASES, ids=list(CASES))
async def test_after_an_upgrade(upgraded, name):
    if name not in upgraded:
        return  # That release could not store it. A skip would fail in CI.
    with pytest.raises(StopAsyncIteration):
        await anext(upgraded[name])
