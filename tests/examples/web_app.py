"""What the React and the Next.js example must both do. Their pages have the same words."""

from dataclasses import dataclass

import pytest
from playwright.async_api import Page, expect

from tests.support.app import PASSWORD, App
from tests.support.browser import arrive, mailed, press
from tests.support.http import fresh_email
from tests.support.rest import Account

NEW_PASSWORD = "a longer and newer phrase"
TOTP_FIELD = "Code from your authenticator app"

# Another worker may be building an app on the same cores.
expect.set_options(timeout=30_000)


@dataclass
class Visitor:
    page: Page
    project: App
    url: str

    async def submit(self, button, fields):
        for label, value in fields.items():
            await self.page.get_by_label(label, exact=True).fill(value)
        await self.page.get_by_role("button", name=button, exact=True).click()

    def sees(self, text):
        return expect(self.page.get_by_role("main")).to_contain_text(text)

    def is_told(self, problem):
        return expect(self.page.get_by_role("main").get_by_role("alert")).to_contain_text(problem)

    async def open(self, path, title):
        await self.page.goto(self.url + path)
        await arrive(self.page, title)

    async def become_guest(self):
        await self.open("/", "Sign in")
        await press(self.page, "Continue as a guest")
        await self.sees("Signed in as a guest.")

    async def sign_in(self, email, password=PASSWORD):
        await arrive(self.page, "Sign in")
        await self.submit("Sign in", {"Email": email, "Password": password})

    async def become_member(self):
        user = (await self.project.sign_up())["user"]
        await self.open("/", "Sign in")
        await self.sign_in(user["email"])
        await self.sees(f"Signed in as {user['email']}.")
        return user

    async def write(self, note):
        await self.submit("Add", {"New note": note})
        await expect(self.page.get_by_role("listitem").last).to_have_text(note)

    async def user_id(self):
        await press(self.page, "Account")
        await arrive(self.page, "Account")
        return await self.page.locator("code").inner_text()


class WebAppTests:
    """A subclass's module has the fixture `visitor`."""

    name: str

    @pytest.fixture
    def look(self, page, inspect):
        return lambda what: inspect(page, f"{self.name}-{what}")

    async def test_a_guest_signs_up_and_then_changes_and_deletes_the_account(self, visitor, page, look):
        account = Account(fresh_email(), {})
        await visitor.become_guest()
        await visitor.write("Buy rye flour")
        await look("notes")
        guest_id = await visitor.user_id()

        await press(page, "Create an account")
        await arrive(page, "Create an account")
        await visitor.submit("Create account", {"Email": account.email, "Password": PASSWORD})
        await visitor.sees(f"Signed in as {account.email}.")
        assert page.url == f"{visitor.url}/"
        await page.reload()
        await visitor.sees("Buy rye flour")
        assert await visitor.user_id() == guest_id

        await self.change_password(visitor)
        await self.change_address(visitor, account)
        await self.enrol_totp(visitor, account, look)

        await press(page, "Sign out")
        await self.sign_in_with_totp(visitor, account, look)
        await visitor.open("/", "Your notes")
        await visitor.sees("Buy rye flour")
        assert await visitor.user_id() == guest_id

        await page.get_by_role("checkbox").check()
        await press(page, "Delete my account")
        await arrive(page, "Sign in")
        await visitor.open("/account", "Sign in")
        await expect(page.get_by_role("main").get_by_role("alert")).to_have_count(0)
        assert (await visitor.project.admin.get(f"/users/{guest_id}")).status == 404

    async def change_password(self, visitor):
        await visitor.submit("Change password", {"Current password": "not the one", "New password": NEW_PASSWORD})
        await visitor.is_told("password")
        await visitor.submit("Change password", {"Current password": PASSWORD, "New password": NEW_PASSWORD})
        await visitor.sees("Your password is changed.")

    async def change_address(self, visitor, account):
        account.email = fresh_email()
        await visitor.submit("Send a code", {"New address": account.email})
        code = await mailed(visitor.project, account.email, r"\b\d{6}\b")
        await visitor.submit("Change address", {f"Code sent to {account.email}": code})
        await visitor.sees(f"Signed in as {account.email}.")
        await visitor.open("/", "Your notes")
        await visitor.sees(f"Signed in as {account.email}.")
        await visitor.open("/account", "Account")

    async def enrol_totp(self, visitor, account, look):
        await press(visitor.page, "Set up")
        account.secret = await visitor.page.get_by_text("Key:").locator("code").inner_text()
        await look("account")
        await visitor.submit("Turn on", {TOTP_FIELD: account.totp()})
        await visitor.sees("Signing in asks for a code from your app.")

    async def sign_in_with_totp(self, visitor, account, look):
        await visitor.sign_in(account.email, PASSWORD)
        await visitor.is_told("password")
        await look("sign-in")
        await visitor.submit("Sign in", {"Password": NEW_PASSWORD})
        await visitor.submit("Verify", {TOTP_FIELD: "1"})
        await visitor.is_told("code")
        await look("second-step")
        await visitor.submit("Verify", {TOTP_FIELD: account.totp()})
        await visitor.sees(f"Signed in as {account.email}.")

    async def test_a_member_whose_session_ended_is_asked_to_sign_in_again(self, visitor):
        user = await visitor.become_member()
        assert (await visitor.project.admin.delete(f"/users/{user['id']}/sessions")).status < 300

        for path in ("/account", "/"):
            await visitor.open(path, "Sign in")
            await visitor.is_told("Your session has ended.")
        await visitor.sign_in(user["email"])

        await visitor.sees(f"Signed in as {user['email']}.")

    async def test_a_guest_signs_in_to_the_account_that_they_have(self, visitor, page):
        user = (await visitor.project.sign_up())["user"]
        await visitor.become_guest()

        await press(page, "Sign in")
        await press(page, "Sign in another way")
        await page.wait_for_url("**/projects/**")
        await visitor.sign_in(user["email"])

        await visitor.sees(f"Signed in as {user['email']}.")
        assert await visitor.user_id() == user["id"]
