from datetime import datetime

from gatelatch_contracts.messages.control import ProjectView
from gatelatch_contracts.messages.notifier import Send, SendEmail
from gatelatch_notifier.mail.rendering import render
from gatelatch_notifier.mail.smtp import SmtpProvider
from gatelatch_notifier.mail.smtp_connections import IDLE_SECONDS, SmtpConnections
from gatelatch_notifier.providers.failover import Attempt, Failover
from gatelatch_notifier.providers.protocol import Provider
from gatelatch_runtime.logs import log
from gatelatch_runtime.process import Process


class EmailChannel:
    job_type = SendEmail

    def __init__(self, providers: Failover) -> None:
        self._providers = providers

    def mask(self, recipient: str) -> str:
        local_part, _, domain = recipient.rpartition("@")
        return f"{local_part[:1] if len(local_part) > 2 else ''}***@{domain}"

    async def send(self, job: Send, project: ProjectView, created_at: datetime) -> Attempt:
        return await self._providers.send(render(job, project, created_at), job.expires_at)


def open_email_channel(process: Process, inbox: Provider) -> EmailChannel:
    config = process.config
    providers = [_open_smtp(process, f"smtp-{place}", url) for place, url in enumerate(config.smtp_urls, 1)]
    if not providers and config.inbox != "off":
        providers = [inbox]
    if not providers:
        log.warning("no mail can be sent, so links and codes will not arrive: set GATELATCH_SMTP_URL")
    return EmailChannel(Failover(providers, config.send_timeout))


def _open_smtp(process: Process, name: str, url: str) -> Provider:
    config = process.config
    connections = SmtpConnections(url, config.mail_from.domain)
    process.tasks.repeat(IDLE_SECONDS / 3, connections.close_idle)
    process.resources.push_async_callback(connections.close_idle, 0)
    return SmtpProvider(name, connections, config.mail_from, config.send_timeout)
