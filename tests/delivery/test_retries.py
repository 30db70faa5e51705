import asyncio
import os
import signal

import pytest

from tests.delivery.servers import MoodyMailbox, ask_for_code, log_lines, logged, silent_server
from tests.support.http import fresh_email
from tests.support.instance import Instance
from tests.support.machine import eventually, free_port


@pytest.fixture(scope="module")
def app(moody):
    return moody.demo_app()


async def send_code(app):
    """The log line of a delivery that has succeeded."""
    return await logged(app.instance, "delivery sent", await ask_for_code(app, fresh_email()))


async def test_mails_in_a_row_share_a_connection(app):
    await send_code(app)
    connections = app.mailbox.connections

    for _ in range(5):
        await send_code(app)

    assert app.mailbox.connections == connections


@pytest.mark.parametrize("spoil", [MoodyMailbox.hang_up, MoodyMailbox.ignore_open_connections])
async def test_a_stale_connection_costs_no_attempt(app, spoil):
    await send_code(app)
    spoil(app.mailbox)

    assert (await send_code(app))["attempts"] == 1
    app.mailbox.hang_up()


async def test_a_temporary_refusal_is_retried_and_a_permanent_one_is_not(moody, app):
    unknown, busy = fresh_email(), fresh_email()
    app.mailbox.refusals[unknown] = [f"550 5.1.1 <{unknown}> is not known"]
    app.mailbox.refusals[busy] = [f"451 4.3.0 <{busy}> is busy"]

    failed = await logged(moody, "delivery failed", await ask_for_code(app, unknown))
    sent = await logged(moody, "delivery sent", await ask_for_code(app, busy))

    assert failed["reason"] == "the server refused the recipient: 550 5.1.1"
    assert sent["attempts"] == 2
    assert app.mailbox.tries[unknown] == 1


async def test_a_mail_that_is_sent_again_keeps_its_message_id(app):
    email = fresh_email()
    app.mailbox.replies_to_lose.add(email)

    await ask_for_code(app, email)

    first, second = await app.mailbox.next(email), await app.mailbox.next(email)
    assert (first.message["Message-ID"], first.subject) == (second.message["Message-ID"], second.subject)


async def test_a_code_is_given_up_when_it_expires(moody):
    app, email = await moody.new_app(email_code_expiry=1), fresh_email()
    app.mailbox.refusals[email] = ["451 Try later"] * 2

    await logged(moody, "delivery expired", await ask_for_code(app, email))

    assert not app.mailbox.all_to(email)


async def test_the_log_holds_no_address_code_or_link(moody, app):
    email = fresh_email()
    app.mailbox.refusals[email] = [f"451 4.3.0 <{email}> is busy"]

    await logged(moody, "delivery sent", await ask_for_code(app, email))
    code = (await app.mailbox.next(email)).code
    link = await app.magic_link(email)

    words = moody.output.replace('"', " ").split()
    assert code not in words
    assert email not in moody.output and link.token not in moody.output


async def test_deliveries_are_counted_and_timed(moody, app):
    await send_code(app)

    metrics = (await moody.http.get(moody.info["services"]["notifier"]["metrics_url"])).text
    assert 'gatelatch_deliveries_total{channel="email",outcome="sent",provider="smtp-1"}' in metrics
    assert 'gatelatch_delivery_seconds_count{channel="email"}' in metrics


async def test_a_send_to_a_silent_server_times_out_and_is_retried():
    port, email = free_port(), fresh_email()
    async with Instance(GATELATCH_SMTP_URL=f"smtp://127.0.0.1:{port}", GATELATCH_SEND_TIMEOUT=1) as instance:
        async with silent_server(port) as connections:
            request_id = await ask_for_code(instance.demo_app(), email)
            assert (await logged(instance, "send failed", request_id))["reason"] == "timed out after 1 s"
            await eventually(lambda: len(connections) > 1)

        async with MoodyMailbox(port=port) as mailbox:
            await mailbox.next(email)


async def test_stuck_sends_hold_up_no_other_project_and_outlive_a_killed_notifier():
    stuck = [fresh_email() for _ in range(70)]
    async with MoodyMailbox() as mailbox, Instance(split=True, mailbox=mailbox, GATELATCH_SEND_TIMEOUT=120) as instance:
        mailbox.stalled.update(stuck)
        app, other_app = instance.demo_app(), await instance.new_app()
        request_ids = await asyncio.gather(*(ask_for_code(app, email) for email in stuck))

        await send_code(other_app)
        assert mailbox.tries.keys() & stuck
        assert not any(log_lines(instance, "send failed", request_id) for request_id in request_ids)

        os.kill(instance.info["services"]["notifier"]["pid"], signal.SIGKILL)
        mailbox.stalled.clear()
        for email in stuck:
            await mailbox.next(email, seconds=60)
        assert len(mailbox.received) == len(stuck) + 1
