"""What the operator's commands need to know of this service. The checks of its providers send nothing."""

import asyncio

from gatelatch_contracts.provider_settings import SmsLog
from gatelatch_notifier.mail.smtp import SmtpProvider
from gatelatch_notifier.mail.smtp_connections import SmtpConnections, SmtpServer
from gatelatch_notifier.providers.protocol import SendError
from gatelatch_runtime.config import Config
from gatelatch_runtime.observability.findings import Finding, failed, ok, warning

# Key rotation takes every other `bytea` column for ciphertext.
PLAIN_COLUMNS = ("deliveries.recipient_digest", "inbox.recipient_digest")


async def check_providers(config: Config) -> list[Finding]:
    mail = await asyncio.gather(*(_check_smtp(config, SmtpServer.at(url)) for url in config.smtp_urls))
    return [*(mail or [_without_provider(config, "mail", "GATELATCH_SMTP_URL")]), _check_sms(config)]


async def _check_smtp(config: Config, server: SmtpServer) -> Finding:
    place = f"{server.host}:{server.port}"
    connections = SmtpConnections(server, config.mail_from.domain, None)
    try:
        async with asyncio.timeout(config.send_timeout):
            await SmtpProvider(place, connections, config.mail_from, config.send_timeout).check()
    except (SendError, TimeoutError) as fault:
        problem = str(fault) or "no answer in time"
        return failed("mail", f"{place}: {problem}.", "Start the mail server, or correct GATELATCH_SMTP_URL.")
    finally:
        await connections.close()
    return ok("mail", f"{place} {'accepts the login' if server.username else 'answers'}.")


def _check_sms(config: Config) -> Finding:
    if not config.sms_providers:
        return _without_provider(config, "sms", "GATELATCH_SMS_PROVIDERS")
    if config.inbox == "off" and any(isinstance(provider, SmsLog) for provider in config.sms_providers):
        mend = "Take it out of GATELATCH_SMS_PROVIDERS, or set GATELATCH_INBOX=on."
        return failed("sms", "The log provider shows live codes, so it is refused.", mend)
    kinds = ", ".join(provider.kind for provider in config.sms_providers)
    return ok("sms", f"The settings for {kinds} are well formed. Only a real text can try the credentials.")


def _without_provider(config: Config, channel: str, setting: str) -> Finding:
    if config.inbox == "off":
        return warning(channel, "Only projects with a provider of their own can send.", f"Set {setting}.")
    return warning(channel, "Messages go to the inbox, and reach no user.", f"Set {setting}.")
