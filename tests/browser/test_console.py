import re

import pytest
from playwright.async_api import expect

from gatelatch_control.console.setting_groups import GROUPS
from tests.support.app import PASSWORD
from tests.support.http import fresh_email, fresh_phone
from tests.support.machine import free_port

pytestmark = pytest.mark.slow

SCRIPT = "<script>throw new Error('ran')</script>"
SAME_FIELDS_AS_OTHERS = [f"settings/{group}" for group in GROUPS if group != "limits"]


def press(page, name):
    return page.get_by_role("button", name=name, exact=True).click()


async def sign_in(page, site):
    await page.goto(f"{site.public_url}/console")
    await page.get_by_label("Email").fill(site.info["developer"]["email"])
    await page.get_by_label("Password").fill(site.info["developer"]["password"])
    await press(page, "Sign in")
    await page.wait_for_url("**/projects")


async def test_a_new_developer_makes_a_project_whose_key_works(page, site, inspect):
    await page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    await page.goto(f"{site.public_url}/console")
    await inspect(page, "console-sign-in")
    await page.get_by_role("link", name="Create an account").click()
    await page.get_by_label("Name").fill("Ann")
    await inspect(page, "console-sign-up")
    await page.get_by_label("Email").fill(fresh_email())
    await page.get_by_label("Password").fill(PASSWORD)
    await press(page, "Create account")
    await page.get_by_label("Name of a new project").fill("Trail Notes")
    await inspect(page, "console-projects")
    await press(page, "Create project")
    await expect(page.get_by_text(re.compile("gl_sk_"))).to_be_visible(timeout=30_000)
    await inspect(page, "console-quick-start")

    await press(page, "Copy client key")
    await expect(page.get_by_text("Copied")).to_be_visible()
    key = await page.evaluate("navigator.clipboard.readText()")

    assert (await site.http.post("/client/auth/anonymous", headers={"X-Api-Key": key})).data["user"]


async def test_a_script_in_a_display_name_stays_text(page, site, inspect):
    app = site.demo_app()
    user_id = (await app.sign_up())["user"]["id"]
    await app.admin.patch(f"/users/{user_id}", {"display_name": SCRIPT})
    await sign_in(page, site)

    await page.goto(f"{site.public_url}/console/projects/{app.id}/users")
    await page.get_by_role("link", name=SCRIPT).click()

    await expect(page.get_by_role("heading", level=1)).to_have_text(SCRIPT)
    await expect(page.get_by_label("Display name")).to_have_value(SCRIPT)
    assert await page.locator("script:not([src])").count() == 0
    await inspect(page, "console-user")
    await press(page, "Delete user")
    await page.wait_for_url("**/delete")
    await inspect(page, "console-confirm")


async def test_every_page_is_accessible_and_an_untouched_form_changes_nothing(page, site, inspect):
    app, email = await site.new_app("Trail Notes"), fresh_email()
    await app.admin.post("/webhooks", {"url": f"http://127.0.0.1:{free_port()}/hooks", "events": ["user.created"]})
    await app.admin.post("/oauth-clients", {"name": "Wiki", "redirect_uris": ["https://wiki.example.com/back"]})
    await app.sign_up(email)
    await app.guest()
    await app.sign_in_by_sms(fresh_phone())
    before = (await app.admin.get("")).data
    await sign_in(page, site)

    for path in (
        *("", "users", "users/new", "keys", "oauth-clients", "webhooks", "advanced", "audit", "inbox"),
        *("providers", "providers/sms/twilio", "providers/social/apple", "deliveries", f"deliveries?to={email}"),
        *(f"settings/{group}" for group in (*GROUPS, "missing")),
    ):
        reply = await page.goto(f"{site.public_url}/console/projects/{app.id}/{path}")
        assert reply.status == (404 if path.endswith("missing") else 200), path
        if path not in SAME_FIELDS_AS_OTHERS:
            await inspect(page, "console-" + (re.sub(r"\W", "-", path.partition("=")[0]) or "overview"))
        if path.removeprefix("settings/") in GROUPS:
            await press(page, "Save")
            await expect(page.get_by_role("status")).to_have_text("Your changes are saved.")

    assert (await app.admin.get("")).data == before
