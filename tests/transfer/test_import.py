import asyncio
import secrets
from uuid import uuid4

import pytest

from tests.support.app import PASSWORD
from tests.support.http import Http, fresh_email, fresh_ip, fresh_phone


async def send(app, users, **options):
    return (await app.admin.post("/users/import", {"users": users, **options})).data


def identity():
    return {"provider": "google", "subject": secrets.token_hex(8)}


def reasons(report):
    return {failure["index"]: failure["reason"] for failure in report["failed"]}


BAD_ROWS = [
    ("not an object", "Expected `object`"),
    ({"email": 5}, "$.email"),
    ({"emial": "ann@example.com"}, "unknown field `emial`"),
    ({"email": "ann@"}, "not a valid email"),
    ({"id": "17"}, "UUID"),
    ({"phone": "555"}, "country code"),
    ({"display_name": "Ann"}, "needs an id"),
    ({"external_id": "x" * 3000}, "`external_id`"),
    ({"external_id": "a", "password_hash": "$2b$10$short"}, "truncated"),
    ({"external_id": "a", "properties": {"text": "x" * 66_000}}, "64 KiB"),
    ({"external_id": "a", "properties": {"numbers": [1e308] * 300}}, "64 KiB"),
    ({"external_id": "a", "created_at": "2024-05-01T12:00:00"}, "time zone"),
    ({"external_id": "a", "banned_until": "9999-12-31T23:59:59-05:00"}, "years"),
    ({"external_id": "a", "avatar_url": "javascript:alert(1)"}, "`avatar_url`"),
    *(({"external_id": "a", "roles": roles}, "$.roles") for roles in ([""], ["a b"], ["a,b"], ["a"] * 51)),
    ({"external_id": "a", "identities": [{"provider": "google", "subject": ""}]}, "`identities.subject`"),
    ({"external_id": "a", "factors": [{"kind": "totp", "secret": "not base32!"}]}, "base32"),
    ({"external_id": "a", "factors": [{"kind": "sms"}]}, "`factors.address`"),
    ({"email": "a@example.com", "factors": [{"kind": "email"}, {"kind": "email"}]}, "one of each kind"),
]


async def test_a_bad_row_fails_alone_with_its_cause(app):
    report = await send(app, [*(row for row, _ in BAD_ROWS), {"email": fresh_email()}])

    assert (report["imported"], report["skipped"]) == (1, 0)
    assert [cause for index, (_, cause) in enumerate(BAD_ROWS) if cause not in reasons(report)[index]] == []


async def test_an_imported_user_keeps_their_id_gets_a_name_and_is_sent_nothing(app, id_tokens):
    user_id, email, phone, google = str(uuid4()), fresh_email(), fresh_phone(), identity()
    await send(app, [{"id": user_id, "email": f" {email.upper()}", "phone": phone, "identities": [google]}])
    assert (await app.admin.get(f"/deliveries?to={email}")).data == []

    by_google = (await app.social("google", id_tokens.token("google", sub=google["subject"]))).data["user"]
    by_sms = (await app.sign_in_by_sms(phone))["user"]

    assert (by_google["id"], by_sms["id"], by_sms["email"]) == (user_id, user_id, email)
    assert by_sms["display_name"].isalpha()


async def test_a_second_run_skips_everyone_and_overwrites_nothing(app):
    email = fresh_email()
    users = [
        {"id": str(uuid4())},
        {"external_id": secrets.token_hex(8)},
        {"email": email, "email_verified": True},
        {"phone": fresh_phone()},
        {"identities": [identity()]},
        {"username": secrets.token_hex(8)},
    ]
    assert (await send(app, [{**user, "display_name": "First"} for user in users]))["imported"] == 6

    again = await send(app, [{**user, "display_name": "Second"} for user in users])

    assert again == {"imported": 0, "skipped": 6, "failed": []}
    assert (await app.sign_in_by_code(email))["user"]["display_name"] == "First"


@pytest.mark.parametrize("field", ["email", "phone", "username", "identity"])
async def test_a_clash_with_an_earlier_row_or_another_user_fails_the_row_in_a_dry_run_too(app, field):
    values = {"email": fresh_email(), "phone": fresh_phone(), "username": secrets.token_hex(8)}
    shared = {"identities": [identity()]} if field == "identity" else {field: values[field]}
    first, second = ({"id": str(uuid4()), **shared} for _ in range(2))

    dry, real = [await send(app, [first, second, first], dry_run=dry_run) for dry_run in (True, False)]

    failed = [{"index": 1, "reason": f"An earlier row has the same {field}."}]
    assert dry == real == {"imported": 1, "skipped": 1, "failed": failed}
    assert reasons(await send(app, [second])) == {0: f"Another user has the same {field}."}


async def test_racing_batches_and_sign_ups_give_each_address_one_user(app):
    users = [{"email": fresh_email()} for _ in range(1000)]
    sign_ups = [app.post("/client/auth/email/signup", {**user, "password": PASSWORD}) for user in users[::50]]

    first, second, *replies = await asyncio.gather(send(app, users), send(app, users[::-1]), *sign_ups)

    statuses = [reply.status for reply in replies]
    assert set(statuses) <= {201, 409}
    assert first["failed"] == second["failed"] == []
    assert first["imported"] + second["imported"] + statuses.count(201) == 1000


async def test_a_batch_with_more_identities_than_postgresql_has_locks_goes_in(other_app):
    users = [{"external_id": secrets.token_hex(8), "identities": [identity() for _ in range(20)]} for _ in range(999)]
    late_clash = {"external_id": secrets.token_hex(8), "identities": users[0]["identities"][:1]}

    report = await send(other_app, [*users, late_clash])

    assert (report["imported"], reasons(report)) == (999, {999: "An earlier row has the same identity."})


async def test_imported_users_do_not_count_as_active(instance):
    app = await instance.new_app(mau_cap=2)

    assert (await send(app, [{"email": fresh_email()} for _ in range(5)]))["imported"] == 5
    assert (await app.guest())["user"]["id"]


@pytest.mark.parametrize("body", [None, [], {"users": {}}, {"users": [{}] * 1001}, {"users": [], "dryrun": True}])
async def test_a_body_of_the_wrong_shape_is_refused(app, body):
    assert (await app.admin.post("/users/import", body)).error == (400, "INVALID_INPUT")


async def test_imports_have_a_rate_limit_of_their_own(app):
    ip = fresh_ip()
    imported = await app.admin.post("/users/import", {"users": []}, ip=ip)
    other = await app.admin.get("", ip=ip)

    assert [reply.headers["X-RateLimit-Remaining"] for reply in (imported, other)] == ["1799", "599"]


async def test_only_the_projects_own_secret_key_moves_its_users(app, other_app):
    for key, status in ((app.client_key, 401), (other_app.secret_key, 404), (None, 401)):
        stranger = Http(app.session, app.admin.base_url, {"X-Api-Key": key})

        assert (await stranger.post("/users/import", {"users": []})).status == status
        assert (await stranger.get("/users/export")).status == status
