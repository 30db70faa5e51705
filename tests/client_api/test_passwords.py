import asyncio
import unicodedata

import pytest

from tests.support.app import PASSWORD
from tests.support.http import fresh_email

SIGNUP = "/client/auth/email/signup"


async def test_a_user_signs_up_and_logs_in_under_one_id(app):
    email = fresh_email()
    made = await app.post(SIGNUP, {"email": email, "password": PASSWORD, "display_name": "Ann"})

    logged_in = await app.log_in(email)

    assert (made.status, logged_in.status) == (201, 200)
    user = logged_in.data["user"]
    assert (user["id"], user["display_name"], user["email_verified"]) == (made.data["user"]["id"], "Ann", False)
    assert "password" not in made.text


async def test_a_wrong_password_and_an_unknown_address_get_the_same_reply(app):
    email = (await app.sign_up())["user"]["email"]

    wrong, unknown = await app.log_in(email, "not the password"), await app.log_in(fresh_email())

    assert wrong.error == (401, "INVALID_CREDENTIALS")
    assert wrong.text == unknown.text


@pytest.mark.parametrize("retyped", [str.upper, "{} ".format, "\t{}\n".format, "\u200b{}\u00a0".format])
async def test_case_and_stray_whitespace_do_not_make_another_address(app, retyped):
    user = (await app.sign_up())["user"]

    assert (await app.log_in(retyped(user["email"]))).data["user"]["id"] == user["id"]
    again = await app.post(SIGNUP, {"email": retyped(user["email"]), "password": PASSWORD})
    assert again.error == (409, "EMAIL_EXISTS")


async def test_a_plus_tag_makes_a_separate_user(app):
    plain = fresh_email()
    tagged = plain.replace("@", "+shop@")

    users = [(await app.sign_up(email))["user"] for email in (plain, tagged)]

    assert [user["email"] for user in users] == [plain, tagged]
    assert users[0]["id"] != users[1]["id"]


@pytest.mark.parametrize("scheme", ["argon2id", "bcrypt"])
async def test_the_whole_password_counts(instance, scheme):
    app = await instance.new_app(password_hash=scheme)
    for password, other in [("a" * 72 + "X", "a" * 72 + "Y"), ("é" * 37, "é" * 36), ("a" * 72, "a" * 73)]:
        email = (await app.sign_up(password=password))["user"]["email"]

        assert (await app.log_in(email, other)).status == 401
        assert (await app.log_in(email, password)).status == 200


async def test_a_password_works_after_the_hash_scheme_changes(instance):
    app = await instance.new_app(password_hash="bcrypt")
    email = (await app.sign_up())["user"]["email"]

    await app.configure(password_hash="argon2id")

    assert [(await app.log_in(email)).status for _ in range(2)] == [200, 200]


async def test_accents_match_however_the_keyboard_encodes_them(app):
    email = (await app.sign_up(password="crème brûlée"))["user"]["email"]

    assert (await app.log_in(email, unicodedata.normalize("NFD", "crème brûlée"))).status == 200


@pytest.mark.parametrize(
    ("body", "code"),
    [
        ({"password": PASSWORD}, "INVALID_INPUT"),
        ({"email": "ann@example.com"}, "INVALID_INPUT"),
        ({"email": "ann", "password": PASSWORD}, "INVALID_INPUT"),
        ({"email": "ann@example.com\r\nBcc: x@example.com", "password": PASSWORD}, "INVALID_INPUT"),
        ({"email": 7, "password": PASSWORD}, "INVALID_INPUT"),
        ({"email": "ann@example.com", "password": "x" * 2000}, "INVALID_INPUT"),
        ({"email": "ann@example.com", "password": "short"}, "WEAK_PASSWORD"),
    ],
)
async def test_a_bad_sign_up_names_the_field(app, body, code):
    reply = await app.post(SIGNUP, body)

    assert reply.error == (400, code)
    assert reply.json["error"]["details"]["field"] in ("email", "password")


async def test_racing_sign_ups_make_one_user(app):
    body = {"email": fresh_email(), "password": PASSWORD}

    replies = await asyncio.gather(*(app.post(SIGNUP, body) for _ in range(10)))

    assert sorted(reply.status for reply in replies) == [201] + [409] * 9


@pytest.mark.parametrize("bearer", ["", "junk", "a.b.c"])
async def test_a_stale_bearer_does_not_fail_a_sign_up_or_login(app, bearer):
    email = (await app.sign_up(token=bearer))["user"]["email"]

    assert (await app.log_in(email, token=bearer)).status == 200


async def test_wrong_passwords_are_limited_for_the_account_whatever_the_ip(app):
    email = (await app.sign_up())["user"]["email"]

    statuses = [(await app.log_in(email, "a wrong guess")).status for _ in range(11)]

    assert statuses == [401] * 10 + [429]
    locked = await app.log_in(email)
    assert locked.error == (429, "RATE_LIMIT_EXCEEDED")
    assert 0 < int(locked.headers["Retry-After"]) <= 900


async def test_a_burst_of_wrong_passwords_gets_ten_answers(app):
    email = (await app.sign_up())["user"]["email"]

    replies = await asyncio.gather(*(app.log_in(email, "a wrong guess") for _ in range(30)))

    assert sorted(reply.status for reply in replies) == [401] * 10 + [429] * 20
