"""One instance has a list of providers. Those at its head are all set up wrongly, each in its own way."""

from contextlib import AsyncExitStack
from types import SimpleNamespace
from urllib.parse import quote

import pytest
import trustme
from aiosmtpd.smtp import AuthResult

from tests.delivery.servers import MoodyMailbox, ask_for_code, log_lines, logged, server_tls
from tests.delivery.steps import finished, new_app
from tests.support.http import fresh_email
from tests.support.instance import Instance

USER, PASSWORD = "mailer@example.com", "p@ss/word, 100%"


def accepting(password):
    def check(_server, _session, _envelope, _mechanism, given):
        return AuthResult(success=(given.login, given.password) == (USER.encode(), password.encode()), handled=False)

    return check


@pytest.fixture(scope="module")
async def chain(tmp_path_factory):
    authority = trustme.CA()
    trusted = tmp_path_factory.mktemp("tls") / "authority.pem"
    authority.cert_pem.write_to_path(trusted)
    tls = server_tls(authority)
    login = f"{quote(USER, safe='')}:{quote(PASSWORD, safe='')}@"
    starttls = {"tls_context": tls, "require_starttls": True, "auth_required": True}
    servers = {
        "untrusted": ("smtps://", MoodyMailbox(implicit_tls=server_tls(trustme.CA()))),
        "wrong_host": ("smtp+starttls://", MoodyMailbox(tls_context=server_tls(authority, "mail.example.com"))),
        "no_tls": ("smtp+starttls://", MoodyMailbox()),
        "wrong_login": (f"smtp+starttls://{login}", MoodyMailbox(**starttls, authenticator=accepting("another"))),
        "starttls": (f"smtp+starttls://{login}", MoodyMailbox(**starttls, authenticator=accepting(PASSWORD))),
        "implicit_tls": ("smtps://", MoodyMailbox(implicit_tls=tls)),
    }
    async with AsyncExitStack() as stack:
        mailboxes = {name: await stack.enter_async_context(mailbox) for name, (_, mailbox) in servers.items()}
        urls = ",".join(f"{start}127.0.0.1:{mailbox.port}" for start, mailbox in servers.values())
        instance = await stack.enter_async_context(
            Instance(
                GATELATCH_SMTP_URL=urls,
                GATELATCH_MAIL_FROM="Sign-in <auth@example.com>",
                GATELATCH_ALLOW_PRIVATE_URLS="127.0.0.1",
                SSL_CERT_FILE=trusted,
            )
        )
        app, email = instance.demo_app(), fresh_email()
        request_id = await ask_for_code(app, email)
        await logged(instance, "delivery sent", request_id)
        yield SimpleNamespace(instance=instance, app=app, first_email=email, first_request=request_id, **mailboxes)


async def test_mail_goes_over_starttls_with_a_login_from_the_configured_sender(chain):
    mail = await chain.starttls.next(chain.first_email)

    assert mail.message["From"] == "Sign-in <auth@example.com>"
    assert "100%" not in chain.instance.output


async def test_a_provider_that_is_unsafe_or_refuses_our_login_is_passed_over_with_the_reason(chain):
    assert [line["reason"] for line in log_lines(chain.instance, "send failed", chain.first_request)] == [
        "the server's certificate is not trusted, or is for another host",
        "the server's certificate is not trusted, or is for another host",
        "the server does not offer STARTTLS",
        "the server refused the login: 535 5.7.8",
    ]
    assert not any(box.tries for box in (chain.untrusted, chain.wrong_host, chain.no_tls, chain.wrong_login))


async def test_providers_that_just_failed_are_not_tried_first(chain):
    for _ in range(2):  # The first mail may come when their failures are forgotten.
        request_id = await ask_for_code(chain.app, fresh_email())
        await logged(chain.instance, "delivery sent", request_id)
    assert not log_lines(chain.instance, "send failed", request_id)


async def test_an_unknown_recipient_is_not_offered_to_the_next_provider(chain):
    email = fresh_email()
    chain.starttls.refusals[email] = chain.implicit_tls.refusals[email] = ["550 5.1.1 No such user"]

    await logged(chain.instance, "delivery failed", await ask_for_code(chain.app, email))

    assert chain.starttls.tries[email] + chain.implicit_tls.tries[email] == 1


async def test_mail_goes_over_implicit_tls_when_the_provider_before_will_not_relay(chain):
    email = fresh_email()
    chain.starttls.refusals[email] = ["554 5.7.1 Relaying denied"]

    sent = await logged(chain.instance, "delivery sent", await ask_for_code(chain.app, email))

    assert sent["attempts"] == 1
    assert chain.implicit_tls.all_to(email)


async def test_a_projects_own_servers_get_the_same_tls_checks_and_login(chain):
    starttls = {"url": f"smtp+starttls://127.0.0.1:{chain.starttls.port}", "username": USER, "password": PASSWORD}
    untrusted, trusted = ({"url": f"smtps://127.0.0.1:{box.port}"} for box in (chain.untrusted, chain.implicit_tls))
    for second in (starttls, trusted):
        app, email = await new_app(chain.instance, email_providers=[untrusted, second]), fresh_email()

        await ask_for_code(app, email)

        assert (await finished(app, email))["provider"] == "own-smtp-2"
        assert PASSWORD not in (await app.admin.get("")).text
