import asyncio

import pytest

from tests.support.http import fresh_email


def wrong(code):
    return f"{(int(code) + 1) % 1_000_000:06d}"


async def test_a_code_makes_a_verified_user_and_works_once(app):
    email = fresh_email()
    code = await app.email_code(email)

    user = (await app.verify_code(email, code)).data["user"]

    assert (user["email"], user["email_verified"]) == (email, True)
    assert (await app.verify_code(email, code)).error == (400, "INVALID_CODE")


async def test_the_case_of_the_address_does_not_matter(app):
    email = fresh_email()

    first = await app.verify_code(email, await app.email_code(email.title()))
    second = await app.verify_code(email.title(), await app.email_code(email))

    assert first.data["user"]["id"] == second.data["user"]["id"]


@pytest.mark.parametrize("pasted", [" {}{}", "{}{}\n", "{} {}", "{}-{}", "{}\u00a0{}"])
async def test_a_pasted_code_is_accepted(app, pasted):
    email = fresh_email()
    code = await app.email_code(email)

    assert (await app.verify_code(email, pasted.format(code[:3], code[3:]))).status == 200


async def test_only_the_latest_code_is_live(app):
    email = fresh_email()
    earlier, latest = await app.email_code(email), await app.email_code(email)

    assert earlier == latest or (await app.verify_code(email, earlier)).status == 400
    assert (await app.verify_code(email, latest)).status == 200


@pytest.mark.parametrize(("misses", "status"), [(4, 200), (5, 400)])
async def test_a_code_has_five_tries(app, misses, status):
    email = fresh_email()
    code = await app.email_code(email)
    for _ in range(misses):
        await app.verify_code(email, wrong(code))

    assert (await app.verify_code(email, code)).status == status


async def test_every_failure_looks_the_same(app):
    email = fresh_email()
    code = await app.email_code(email)

    replies = [await app.verify_code(email, wrong(code)) for _ in range(6)]
    replies += [await app.verify_code(email, code), await app.verify_code(fresh_email(), code)]

    assert {reply.error for reply in replies} == {(400, "INVALID_CODE")}
    assert len({reply.text for reply in replies}) == 1


async def test_of_twenty_racing_uses_one_succeeds(app):
    email = fresh_email()
    code = await app.email_code(email)

    replies = await asyncio.gather(*(app.verify_code(email, code) for _ in range(20)))

    assert sorted(reply.status for reply in replies) == [200] + [400] * 19


async def test_fifty_racing_wrong_guesses_use_up_exactly_five_tries(instance):
    # The address's own limit counts each guess that was judged, so it shows how many were.
    app = await instance.new_app(rate_limits={"wrong_codes": [{"limit": 6, "seconds": 3600}]})
    email = fresh_email()
    code = await app.email_code(email)

    replies = await asyncio.gather(*(app.verify_code(email, wrong(code)) for _ in range(50)))

    assert {reply.status for reply in replies} == {400}
    assert (await app.verify_code(email, code)).status == 400
    code = await app.email_code(email)
    assert (await app.verify_code(email, wrong(code))).status == 400
    assert (await app.verify_code(email, code)).status == 429


async def test_a_code_is_good_only_for_its_project_and_address(app, other_app):
    email, other_email = fresh_email(), fresh_email()
    code = await app.email_code(email)

    assert (await other_app.verify_code(email, code)).status == 400
    assert (await app.verify_code(other_email, code)).status == 400
    assert (await app.verify_code(email, code)).status == 200
