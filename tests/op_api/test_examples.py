"""Each shape of request that this wire format documents, and its four flows from end to end."""

import pytest

from tests.support.app import PASSWORD, claims_of
from tests.support.http import fresh_email
from tests.support.op import tokens

AUD = {"aud": "field-app"}
PROFILE = {"_userkey", "email", "email_verified", "display_name", "name", "surname", "photo_url", "username"}
PROFILE |= {"aud", "roles", "auth_types"}

SIGN_UPS = {
    "least": {},
    "flat metadata": {"phone_number": "+1312555014", "metadata": {"badge": "B-17", "since": "2021-06-30"}},
    "every field": {
        "name": "Ines",
        "surname": "Okoro",
        "phone_number": "+1646555017",
        "photo_url": "https://example.org/ines.png",
        "metadata": {"site": "Quarry", "role": "Surveyor", "display": {"units": "metric", "hints": False}},
    },
}
# The fields beside the address, and whether a mailed code goes with them.
SIGN_INS = {
    "password": ({"grant_type": "password", "password": PASSWORD}, False),
    "password for an audience": ({"grant_type": "password", "password": PASSWORD, **AUD}, False),
    "password and code": ({"grant_type": "password", "password": PASSWORD, **AUD}, True),
    "code": ({"grant_type": "otp"}, True),
}
PROFILE_UPDATES = {
    "name": ({}, {"display_name": "Prof. Ines Okoro"}),
    "metadata": ({}, {"metadata": {"alerts": {"rain": True, "frost": False}}}),
    "every field": (
        AUD,
        {
            "display_name": "Ines Okoro Sr.",
            "phone_number": "+1415555019",
            "photo_url": "https://example.org/later.png",
            "metadata": {"display": {"locale": "pt-PT"}, "links": {"blog": "https://example.org/b", "chat": "@ines"}},
        },
    ),
}


def assert_holds(profile, expected):
    assert profile.keys() >= PROFILE
    assert {name: profile[name] for name in expected} == expected


def assert_session(app, session, **expected):
    claims, profile = claims_of(session["id_token"]), session["user_profile"]
    assert (session["token_type"], bool(session["refresh_token"])) == ("bearer", True)
    assert session["token_info"] == {
        "ttl": 3600,
        "exp": claims["exp"],
        "iat": claims["iat"],
        "aud": profile["aud"],
        "_userkey": profile["_userkey"],
        "project_id": app.id,
    }
    assert_holds(profile, expected)


async def verified_user(op):
    email = (await op.user())["user_profile"]["email"]
    return (await op.signin(email, otp=await op.code(email, "signin"))).data


@pytest.mark.parametrize("fields", SIGN_UPS.values(), ids=SIGN_UPS)
async def test_sign_up_gives_back_the_profile(op, fields):
    given = {"email": fresh_email(), "display_name": "Ines Okoro", **fields}

    profile = (await op("signup", password=PASSWORD, **given)).data

    usual = {"email_verified": False, "username": None, "aud": "default", "roles": ["user"], "auth_types": ["email"]}
    assert_holds(profile, {**given, **usual})


@pytest.mark.parametrize(("fields", "with_code"), SIGN_INS.values(), ids=SIGN_INS)
async def test_a_sign_in_lasts_through_use_and_refresh_until_sign_out(app, op, fields, with_code):
    user = (await op.user())["user_profile"]
    code = {"otp": await op.code(user["email"], "signin")} if with_code else {}
    audience = AUD if "aud" in fields else {}
    expected = {"_userkey": user["_userkey"], "email_verified": with_code, "aud": "default", **audience}

    session = (await op("signin", email=user["email"], **fields, **code)).data

    assert_session(app, session, **expected)
    assert_holds((await op("verify_id_token", id_token=session["id_token"], **audience)).json, expected)
    session = (await op("refresh_token", **tokens(session))).data
    assert_session(app, session, **expected)
    assert (await op("signout", id_token=session["id_token"], **audience)).data == {"signout": True}
    assert (await op("refresh_token", **tokens(session))).error == (401, "TOKEN_INVALID")


async def test_an_invite_makes_an_account_with_its_password_and_profile(app, op):
    given = {"email": fresh_email(), "display_name": "Tomas Reyl", "phone_number": "+1202555016"}
    code = await op.code(given["email"], "invite")

    session = (await op("signin", grant_type="otp", otp=code, password=PASSWORD, **given)).data

    assert_session(app, session, **given, email_verified=True)
    assert_session(app, (await op.signin(given["email"])).data, **given)


@pytest.mark.parametrize(("fields", "data"), PROFILE_UPDATES.values(), ids=PROFILE_UPDATES)
async def test_a_profile_update_gives_the_new_profile_and_tokens(app, op, fields, data):
    session = await op.user()

    updated = (await op("update_profile", **tokens(session), **fields, data=data)).data

    assert_session(app, updated, **data)
    assert updated["refresh_token"] != session["refresh_token"]


@pytest.mark.parametrize("what", ["email", "password", "username"])
async def test_a_mailed_code_changes_the_account(app, op, what):
    user = (await verified_user(op))["user_profile"]
    new = {"email": fresh_email(), "password": "a later passphrase", "username": f"u{user['_userkey']}"}[what]
    after = {"email": user["email"], "password": PASSWORD, what: new}
    password = after.pop("password")

    session = (await op.change(user["email"], f"change_{what}", **{f"new_{what}": new})).data

    assert_session(app, session, _userkey=user["_userkey"], **after)
    assert_session(app, (await op.signin(after["email"], password)).data, _userkey=user["_userkey"])


@pytest.mark.parametrize(
    ("fields", "next_op"),
    [
        ({"intent": "signin"}, "auth.signin"),
        ({"intent": "signin", **AUD}, "auth.signin"),
        ({"intent": "invite"}, "auth.signin"),
        ({"intent": "change_password"}, "auth.update_account"),
    ],
)
async def test_sending_a_code_names_the_next_operation(app, op, fields, next_op):
    email = (await op.user())["user_profile"]["email"]
    key = app.secret_key if fields["intent"] == "invite" else app.client_key

    sent = await app.post("/api", {"op": "auth.send_otp", "email": email, **fields}, headers={"X-Api-Key": key})

    assert sent.data == {"otp": True, "next_op": next_op}
    assert len((await app.mailbox.next(email, "Enter this code")).code) == 6
