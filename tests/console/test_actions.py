import re

from tests.console.browser import Browser, text_of
from tests.support.app import PASSWORD
from tests.support.http import fresh_email, fresh_phone
from tests.support.machine import eventually, free_port
from tests.support.smtp import Mailbox


def shows(browser, path, text):
    async def is_there():
        return text in await browser.read(path)

    return eventually(is_there, what=f"{text!r} on {path}")


async def test_a_user_is_added_edited_banned_and_deleted_in_the_developers_name(owner):
    app, email = owner.app, fresh_email()
    await owner.submit("/users/new", email=email, password=PASSWORD)
    session = (await app.log_in(email)).data
    user = f"/users/{session['user']['id']}"
    assert email in await owner.read(f"/users?q={email[:12]}")

    refused = await owner.post(user, display_name="Typed Name", email="nonsense")
    assert (refused.status, 'value="Typed Name"' in refused.text) == (400, True)
    await owner.submit(user, display_name="Ann", email=email, roles="user, staff", email_verified="on")
    shown = (await app.admin.get(user)).data
    assert (shown["display_name"], shown["roles"], shown["email_verified"]) == ("Ann", ["user", "staff"], True)

    await owner.confirm(f"{user}/end-sessions")
    assert (await app.me(session)).status == 401
    await owner.confirm(f"{user}/reset-mfa")
    await owner.submit(f"{user}/password", password="another good password")
    for seconds in ("3600", ""):
        assert "Lift the ban" in (await owner.confirm(f"{user}/ban", seconds=seconds)).text
        assert (await app.log_in(email, "another good password")).error == (403, "USER_BANNED")
        await owner.submit(f"{user}/unban")
    assert (await app.log_in(email, "another good password")).status == 200

    await owner.confirm(f"{user}/delete")
    assert (await app.admin.get(user)).status == 404
    assert owner.email in (await owner.read("/audit?action=user.deleted")).partition("Time (UTC)")[2]


async def test_a_user_imported_without_dates_has_never_been_seen(owner):
    email = fresh_email()
    await owner.app.admin.post("/users/import", {"users": [{"email": email}]})
    (user,) = (await owner.app.admin.get(f"/users?q={email}")).data

    assert re.search("Last seen ?Never", await owner.read(f"/users/{user['id']}"))
    assert "Never" in await owner.read(f"/users?q={email}")


async def test_an_invitation_is_mailed(owner):
    email = fresh_email()

    await owner.submit("/users/new", email=email, invite="on")

    assert await owner.app.mailbox.next(email, "token=")


async def test_secrets_are_shown_once_and_their_holders_can_be_removed(owner):
    client = {"name": "Wiki", "redirect_uris": "https://wiki.example.com/back", "authorization_code": "on"}
    for path, fields, id_field, removal in (
        ("/keys", {"kind": "secret"}, "id", "revoke"),
        ("/oauth-clients", client, "client_id", "delete"),
        ("/webhooks", {"url": f"http://127.0.0.1:{free_port()}/", "user.linked": "on"}, "id", "delete"),
    ):
        before = (await owner.app.admin.get(path)).data
        secret = re.search(r"not be shown again\. (\S{30,})", text_of(await owner.post(path, **fields)))[1]
        assert secret not in (await owner.get(path)).text

        await owner.confirm(f"{path}/{(await owner.app.admin.get(path)).data[-1][id_field]}/{removal}")
        assert (await owner.app.admin.get(path)).data == before


async def test_settings_are_saved_by_group_or_as_json_and_a_tier_is_the_operators(owner):
    limits = {"requests_per_minute": "700", "sms_allowed_countries": "US, CA\r\nGB", "sms_breaker_enabled": "on"}
    await owner.submit("/settings/limits", **limits)
    await owner.submit("/advanced", settings='{"sms_code_length": 8}')

    assert (await owner.post("/settings/limits", **limits, tier="pro")).status == 403
    assert (await owner.post("/advanced", settings='{"mau_cap": 5}')).status == 403
    assert (await owner.post("/settings/limits", requests_per_minute="many")).status == 400
    for typed in ("{broken", "[]", '{"nope": 1}', '{"mail_from": "\\u0000<a@b.c>"}', '{"a":' * 2000):
        assert (await owner.post("/advanced", settings=typed)).status == 400
    assert "{broken</textarea>" in (await owner.post("/advanced", settings="{broken")).text
    saved = await owner.settings()
    names = ("requests_per_minute", "sms_allowed_countries", "sms_code_length", "tier")
    assert [saved[name] for name in names] == [700, ["US", "CA", "GB"], 8, "free"]


async def test_a_blank_secret_keeps_the_stored_one(owner):
    vonage = {"api_key": "abc", "api_secret": "hidden-value", "base_url": f"http://127.0.0.1:{free_port()}"}
    for new, stored, fields, changed in (
        ("sms/vonage", "sms/vonage-1", {**vonage, "sender": "One"}, "sender"),
        (
            "social/github",
            "social/github",
            {"enabled": "on", "client_id": "a", "client_secret": "hidden-value"},
            "client_id",
        ),
    ):
        await owner.submit(f"/providers/{new}", **fields)
        blank = {name: "" if value == "hidden-value" else value for name, value in fields.items()}
        await owner.submit(f"/providers/{stored}", **{**blank, changed: "Two"})

        page = (await owner.get(f"/providers/{stored}")).text
        assert ('value="Two"' in page, "One is stored" in page, "hidden-value" in page) == (True, True, False)
        await owner.confirm(f"/providers/{stored}/remove")
    saved = await owner.settings()
    assert (saved["sms_providers"], saved["oauth"]) == ([], {})


async def test_a_test_mail_goes_only_to_the_developer_by_the_projects_provider_and_signs_no_one_in(owner):
    async with Mailbox() as own:
        await owner.submit("/providers/email/smtp", url=own.url)
        await owner.app.configure(mail_from="auth@example.com")
        await owner.submit("/test-message", email=fresh_email())
        code = (await own.next(owner.email, "code")).code
        await shows(owner, f"/deliveries?to={owner.email}", "own-smtp-1")
        await owner.confirm("/providers/email/smtp-1/remove")

    assert (await owner.app.verify_code(owner.email, code)).error == (400, "INVALID_CODE")


async def test_test_texts_meet_the_pumping_defence_and_a_limit_and_a_project_can_be_deleted(instance):
    browser = await (await Browser(instance).sign_up()).open_new_project("Short Lived")
    premium = await browser.post("/test-message", phone="+19005550123")
    assert (premium.status, "premium-rate" in premium.text) == (400, True)
    statuses = [(await browser.post("/test-message", phone=fresh_phone())).status for _ in range(10)]
    assert statuses == [303] * 9 + [429]
    await shows(browser, "", "Sent 9")

    await browser.submit("/rename", name="Renamed")
    assert (await browser.post("/delete", confirmed="Short Lived")).status == 400
    assert "No projects yet" in (await browser.submit("/delete", confirmed="Renamed")).text


async def test_the_log_tells_why_nothing_was_queued_and_asking_spends_nothing(owner):
    phone = fresh_phone()
    log = f"/deliveries?to=%2B{phone[1:]}"
    for _ in range(3):
        assert "SMS code Would be queued" in await owner.read(log)
        await owner.app.sms_code(phone)

    assert "Refused It has reached its limit of 3 messages" in await owner.read(log)
    assert len((await owner.app.admin.get(log)).data) == 3
    assert "premium-rate" in await owner.read("/deliveries?to=%2B19005550123")
    assert (await owner.get("/deliveries?to=nonsense")).status == 400


async def test_a_failed_delivery_shows_its_reason_and_is_replayed(owner):
    phone = fresh_phone()
    await owner.app.configure(sms_provider="plivo")
    await owner.app.post("/client/auth/sms-otp/request", {"phone": phone})
    await shows(owner, "/deliveries?outcome=failed", "no provider of that kind")
    await owner.app.configure(sms_provider=None)

    await owner.submit(re.search(r'action="([^"]+/replay)"', (await owner.get("/deliveries?outcome=failed")).text)[1])

    assert await owner.app.texted_code(phone)


async def test_the_inbox_links_only_to_the_web(owner):
    text = "{{ code }} <b>bold</b> javascript:alert(1) https://example.com/a"
    await owner.app.configure(templates={"sms_code": {"default": {"text": text}}})
    await owner.app.sms_code(fresh_phone())

    page = (await owner.get("/inbox")).text

    assert '&lt;b&gt;bold&lt;/b&gt; javascript:alert(1) <a href="https://example.com/a"' in page


async def test_the_overview_counts_sign_ins_by_method(instance):
    browser = await (await Browser(instance).sign_up()).open_new_project()
    assert "No one has signed in yet" in await browser.read("")
    email = (await browser.app.sign_up())["user"]["email"]
    await browser.app.log_in(email)
    await browser.app.guest()

    page = await browser.read("")

    assert [
        part for part in ("Users2", "Active this month2", "Sign-ins3", "Password 2 Guest 1") if part not in page
    ] == []
