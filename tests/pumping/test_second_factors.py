from tests.pumping.texts import count_sent, request_code
from tests.support.rest import Rest


async def enrolled(api, phone):
    account = await api.register()
    account.phone = phone
    return await api.enrol(account, "sms")


async def challenges(api, account, count):
    token = await api.mfa_token(account)
    return [(await api.post("/mfa/sms/challenge", token=token)).status for _ in range(count)]


async def test_an_enrolled_factor_gets_its_code_while_strangers_have_its_prefix_paused(instance):
    app = await instance.new_app(tier="pro")
    api = Rest(app)
    owner = await enrolled(api, "+447400129999")
    assert await count_sent(app, [owner.phone] * 5) == 5
    for _ in range(5):
        await app.texted(owner.phone)
    await count_sent(app, [f"+44740012{n:04}" for n in range(50)])

    assert "paused" in (await request_code(app, owner.phone)).text
    await api.step_up(owner, "sms")


async def test_a_factors_codes_do_not_pause_its_neighbours(instance):
    app = await instance.new_app(tier="enterprise")
    api = Rest(app)

    assert await challenges(api, await enrolled(api, "+447400129999"), 55) == [200] * 55
    assert (await request_code(app, "+447400120000")).status == 200


async def test_a_factor_gets_three_codes_a_day_after_strangers_have_spent_both_budgets(instance):
    app = await instance.new_app(tier="pro", sms_daily_budget=2)
    api = Rest(app)
    owner, stranger = await enrolled(api, "+447400120001"), await enrolled(api, "+447400120002")

    assert (await request_code(app, "+447400120003")).status == 429
    assert await challenges(api, stranger, 6) == [200] * 5 + [429]
    await api.step_up(owner, "sms")
    assert await challenges(api, owner, 3) == [200, 200, 429]


async def test_a_budget_of_zero_sends_no_factor_a_code(instance):
    app = await instance.new_app()
    api = Rest(app)
    owner = await enrolled(api, "+447400120001")

    await app.configure(sms_daily_budget=0)

    assert await challenges(api, owner, 1) == [429]
