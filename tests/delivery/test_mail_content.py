import re

import pytest

from tests.support.http import fresh_email


@pytest.fixture(scope="module")
def app(moody):
    return moody.demo_app()


async def test_two_links_for_one_address_differ_in_all_that_mail_apps_thread_by(app):
    email = fresh_email()
    first, second = await app.magic_link(email), await app.magic_link(email)

    for header in ("Subject", "Message-ID", "X-Entity-Ref-ID"):
        assert first.message[header] != second.message[header]


async def test_a_link_comes_as_text_and_as_html(app):
    mail = await app.magic_link(fresh_email())

    assert mail.message.get_content_type() == "multipart/alternative"
    assert mail.link in mail.text.splitlines()
    assert f'href="{mail.link}"' in mail.html
    assert "15 minutes" in mail.text
    assert mail.message["Date"].datetime
    assert mail.message["Auto-Submitted"] == "auto-generated"


async def test_a_code_is_in_both_parts_and_not_in_the_subject(app):
    email = fresh_email()
    code = await app.email_code(email)

    (mail,) = app.mailbox.all_to(email)
    assert re.findall(r"\d{6}", mail.text) == [code]
    assert code in mail.html
    assert not re.search(r"\d", mail.subject)


@pytest.mark.parametrize(("seconds", "words"), [(60, "1 minute."), (5400, "1 hour and 30 minutes."), (86400, "1 day.")])
async def test_a_lifetime_is_given_in_natural_units(moody, seconds, words):
    app = await moody.new_app(magic_link_duration=seconds)

    assert f"expires in {words}" in (await app.magic_link(fresh_email())).text


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ('<b>Tom</b> & "Jerry" {{ 7 * 7 }}', '<b>Tom</b> & "Jerry" {{ 7 * 7 }}'),
        ("Shop\r\nBcc: eve@example.com", "Shop Bcc: eve@example.com"),
        ("=?utf-8?q?Shop=0D=0ABcc:_eve@example.com?=", "= ?utf-8?q?Shop=0D=0ABcc:_eve@example.com?="),
        ("Café, <eve@example.com>", "Café, <eve@example.com>"),
        ("A long name, " * 6 + "<eve@example.com>", "A long name, " * 6 + "<eve@example.com>"),
    ],
)
async def test_a_project_name_stays_text(moody, name, shown):
    app = await moody.new_app(name)

    mail = await app.magic_link(fresh_email())

    (sender,) = mail.message["From"].addresses
    assert (sender.display_name, sender.username) == (shown, "no-reply")
    assert shown in mail.subject
    assert "Bcc" not in mail.message
    assert " ".join(name.split()) in mail.text
    assert "<b>" not in mail.html and "<eve" not in mail.html


@pytest.mark.parametrize(
    ("typed", "on_the_wire"), [("ann@bücher.example.com", "ann@xn--bcher-kva.example.com"), ("jörg@example.com",) * 2]
)
async def test_an_international_address_gets_its_mail(app, typed, on_the_wire):
    await app.post("/client/auth/email-otp/request", {"email": typed})

    mail = await app.mailbox.next(on_the_wire)
    assert (await app.verify_code(typed, mail.code)).status == 200
