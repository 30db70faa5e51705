from gatelatch_challenges.pumping.prefixes import Pause, Prefix, Tally, find_pause
from tests.pumping.texts import count_sent, request_code, sign_in, type_code


def block(count, start=0):
    return [f"+44740012{n:04}" for n in range(start, start + count)]


async def test_a_block_that_verifies_nothing_is_paused_for_that_project_only(instance, other_app):
    app = await instance.new_app()

    assert await count_sent(app, block(60)) == 40

    refused = await request_code(app, "+447400129999")
    assert refused.error == (429, "RATE_LIMIT_EXCEEDED")
    assert "paused" in refused.json["error"]["message"]
    assert 0 < int(refused.headers["retry-after"]) <= 6 * 3600
    assert (await request_code(app, "+447400139999")).status == 200
    assert (await request_code(other_app, "+447400129999")).status == 200

    await app.configure(sms_breaker_enabled=False)
    assert (await request_code(app, "+447400129999")).status == 200


async def test_a_verified_code_earns_five_more_and_its_number_passes_a_pause(instance):
    app = await instance.new_app()
    regular = "+447400129999"
    await sign_in(app, regular)

    assert await count_sent(app, block(60)) == 44
    assert (await request_code(app, regular)).status == 200


async def test_verifying_reopens_a_paused_block(instance):
    app = await instance.new_app()
    assert await count_sent(app, block(40)) == 40

    assert (await type_code(app, block(1)[0])).status == 200

    assert await count_sent(app, block(10, start=40)) == 5


async def test_a_paused_country_stays_open_where_people_verify(instance):
    app = await instance.new_app()
    await sign_in(app, "+923450000001")

    assert await count_sent(app, [f"+9230{n % 10}{n:03}0000" for n in range(220)]) == 204
    assert (await request_code(app, "+923330000001")).status == 429
    assert (await request_code(app, "+923450990002")).status == 200


async def test_a_test_suite_may_leave_a_hundred_fiction_codes_unverified(instance):
    app = await instance.new_app()

    assert await count_sent(app, [f"+120255501{n:02}" for n in range(100)]) == 100


def test_a_pause_lasts_until_enough_unverified_codes_are_forgotten():
    prefix = Prefix("740012", 40)
    tallies = [Tally(1, 1, seconds_left=600), Tally(10, 0, seconds_left=1200), Tally(34, 0, seconds_left=1800)]

    assert find_pause({prefix: tallies}) == Pause(seconds=1200, allowance=40)
    assert find_pause({prefix: tallies[2:]}) is None
