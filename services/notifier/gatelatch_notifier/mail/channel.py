from collections.abc import Sequence
from contextlib import AsyncExitStack
from email.headerregistry import Address

from gatelatch_contracts.masking import mask_email
from gatelatch_contracts.messages.control import ProjectView
from gatelatch_contracts.messages.notifier import Send, SendEmail
from gatelatch_contracts.provider_settings import Smtp
from gatelatch_notifier.mail.rendering import header_text, render
from gatelatch_notifier.mail.smtp import SmtpProvider
from gatelatch_notifier.mail.smtp_connections import SmtpConnections, SmtpServer
from gatelatch_notifier.metrics import expect_providers
from gatelatch_notifier.providers.failover import Attempt, Failover
from gatelatch_notifier.providers.per_project import ProjectProviders
from gatelatch_notifier.providers.protocol import Provider
from gatelatch_runtime.http.ssrf_guard import SsrfGuard
from gatelatch_runtime.observability.logs import log
from gatelatch_runtime.process import Process


class EmailChannel:
    job_type = SendEmail

    def __init__(self, process: Process, inbox: Provider) -> None:
        self._config = config = process.config
        self._guard = SsrfGuard(config.allowed_private_networks)
        self._own = ProjectProviders(process, self._open_own)
        providers = [
            self._open(f"smtp-{place}", SmtpServer.at(url), config.mail_from, None, process.resources)
            for place, url in enumerate(config.smtp_urls, 1)
        ]
        if not providers and config.inbox != "off":
            providers = [inbox]
        if not providers:
            log.warning("no mail can be sent, so links and codes will not arrive: set GATELATCH_SMTP_URL")
        expect_providers("email", providers)
        self._operators = Failover(providers, config.send_timeout)

    def mask(self, recipient: str) -> str:
        return mask_email(recipient)

    async def send(self, job: Send, project: ProjectView) -> Attempt:
        own, sender = project.settings.email_providers, project.settings.mail_from
        providers = self._own.get(project.id, (own, sender)) if own else self._operators
        return await providers.send(render(job, project))

    def _open_own(self, choice: tuple[Sequence[Smtp], str | None], resources: AsyncExitStack) -> list[Provider]:
        entries, mail_from = choice
        sender = _address(mail_from) if mail_from else self._config.mail_from
        servers = (SmtpServer.at(entry.url, entry.username, entry.password) for entry in entries)
        return [
            self._open(f"own-smtp-{place}", server, sender, self._guard, resources)
            for place, server in enumerate(servers, 1)
        ]

    def _open(
        self, name: str, server: SmtpServer, sender: Address, guard: SsrfGuard | None, resources: AsyncExitStack
    ) -> Provider:
        connections = SmtpConnections(server, sender.domain, guard)
        resources.push_async_callback(connections.close)
        return SmtpProvider(name, connections, sender, self._config.send_timeout)


def _address(mail_from: str) -> Address:
    name, _, address = mail_from.removesuffix(">").rpartition("<")
    username, _, domain = address.partition("@")
    return Address(header_text(name).strip('"'), username, domain)
