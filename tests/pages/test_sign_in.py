from tests.support.app import PASSWORD
from tests.support.http import fresh_email, fresh_phone
from tests.support.pages import Tab


async def test_a_refused_form_says_why_and_keeps_all_but_the_password(app):
    tab, email = Tab(app), fresh_email()
    await tab.open("/sign-up")

    await tab.press("Create account", email="ann@", display_name="Ann Lee", password=PASSWORD)
    assert tab.message.startswith("That is not a valid email address.")
    assert PASSWORD not in tab.page.text
    await tab.press("Create account", email=email, password="short")
    assert tab.message == "The password must have at least 8 characters."
    page = await tab.press("Create account", password=PASSWORD)

    assert (tab.title, email in page.text, "Ann Lee" in page.text) == ("Your account", True, True)


async def test_a_mailed_code_signs_in_after_a_wrong_one_and_a_resend(app):
    tab, email = Tab(app), fresh_email()
    await tab.open("/sign-in")
    await tab.press("Email me a code", email=email)
    await app.mailbox.next(email, "code")

    await tab.press("Continue", code="wrong")
    assert tab.message == "The code is wrong or no longer valid."
    await tab.press("Send a new code")
    await tab.press("Continue", code=(await app.mailbox.next(email, "code")).code)

    assert tab.title == "Your account"


async def test_a_texted_code_signs_in(app):
    tab, phone = Tab(app), fresh_phone()
    await tab.open("/sign-in")

    await tab.follow("Continue with a phone number")
    await tab.press("Text me a code", phone=phone)
    page = await tab.press("Continue", code=await app.texted_code(phone))

    assert (tab.title, phone in page.text) == ("Your account", True)


async def test_a_second_step_that_is_sent_again_leads_back_to_the_first(app, rest):
    account, tab = await rest.enrolled("totp"), Tab(app)
    await tab.sign_in(account.email)
    action, fields = tab.buttons["Continue"]
    await tab.press("Continue", code=account.totp())

    await tab.open(action, {**fields, "code": "123456"})

    assert "Sign in" in tab.buttons


async def test_a_mailed_second_factor_or_a_backup_code_finishes_a_sign_in(app, rest):
    account, tab, other = await rest.enrolled("email"), Tab(app), Tab(app)

    await tab.sign_in(account.email)
    await tab.press("Email me a code")
    await tab.press("Continue", code=await rest.code(account, "email"))
    codes = await tab.press("Get new codes: backup codes")
    await other.sign_in(account.email)
    await other.press("Use a backup code")
    page = await other.press("Continue", code=codes.text.split("<code>")[1][:11])

    assert "9 left" in page.text


async def test_only_the_methods_that_are_on_are_offered(instance):
    off = dict.fromkeys(("magic_link_enabled", "sms_enabled", "passkeys_enabled", "allow_email_signup"), False)
    tab = Tab(await instance.new_app(authentication_method="otp", **off))

    page = await tab.open("/sign-in")

    assert (list(tab.buttons), "<a " in page.text, "<script" in page.text) == (["Email me a code"], False, False)
    assert (
        await tab.open("/sign-in/link", {**tab.buttons["Email me a code"][1], "email": fresh_email()})
    ).status == 403
    assert "Sign-up is closed" in (await tab.open("/sign-up")).text


async def test_a_link_leads_back_to_localhost_and_to_no_other_host(app):
    tab, localhost = Tab(app), f"http://localhost:{app.instance.port}"

    for origin, expected in ((localhost, localhost), ("https://other.example", app.base_url)):
        await tab.open("/sign-in")
        await tab.press("Email me a link", email=(email := fresh_email()), origin=origin)

        assert (await app.mailbox.next(email, "auth/verify?")).link.startswith(f"{expected}/projects/{app.id}/")
