import pytest

from tests.pumping.simulation import SHAPES, simulate


@pytest.mark.slow
@pytest.mark.parametrize("instance", ["standalone"], indirect=True)
async def test_few_pumped_messages_are_sent_and_real_users_get_in(instance):
    sent, got_in = await simulate(await instance.new_app(), SHAPES["five-blocks"], seed=1)

    assert sent < 0.05
    assert got_in > 0.99
