"""What many tests of an account's life begin with."""

import html
import re

from tests.support.app import PASSWORD
from tests.support.http import fresh_email, fresh_phone
from tests.support.op import Op
from tests.support.pages import Tab, press
from tests.support.rest import Rest, ok

NEW_PASSWORD = "a brand new one"


async def member(app, email=None):
    """A session of a user with a password and a verified address."""
    session = await app.sign_up(email)
    token = (await app.verification_mail(session["user"]["email"])).token
    ok(await Rest(app).post("/verify", {"token": token}, token=session["session_token"]))
    return session


async def as_admin_sees(app, session):
    return (await app.admin.get(f"/users/{session['user']['id']}")).data


async def move(app, old, new=None, *, confirm=True):
    new = new or fresh_email()
    assert (await Op(app).change(old, "change_email", new_email=new)).status == 200
    if confirm:
        assert (await press(app, (await app.verification_mail(new)).link, "I made this account")).status == 200
    return new


async def link_phone(app, session):
    phone = fresh_phone()
    assert (await app.link(session, "sms_otp", phone=phone, code=await app.sms_code(phone))).status == 200
    return phone


async def undo_link(app, email):
    return (await app.mailbox.next(email, "/undo-email-change?")).link


async def undo(app, email, **fields):
    return await press(app, await undo_link(app, email), "Undo the change", **fields)


async def reset_mail(app, email):
    ok(await Rest(app).post("/password-reset", {"email": email}))
    return await app.mailbox.next(email, "Open this link to set a new password:\n")


async def reset(app, email, password=NEW_PASSWORD, **fields):
    body = {"token": (await reset_mail(app, email)).token, "password": password, **fields}
    return await Rest(app).post("/password-reset/confirm", body)


async def boxes_on(app, link):
    """The names of the page's checkboxes."""
    return [html.unescape(name) for name in re.findall(r'checkbox" name="(.*?)"', (await Tab(app).open(link)).text)]


async def relink_password(app, session, password=PASSWORD):
    assert (await app.post("/client/auth/unlink", {"provider": "email_password"}, token=session["session_token"])).data
    assert (await app.link(session, "email_password", email=session["user"]["email"], password=password)).data
