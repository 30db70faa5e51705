from collections.abc import Sequence
from contextlib import AsyncExitStack
from typing import get_args

from aiohttp import ClientSession

from gatelatch_contracts.masking import mask_phone
from gatelatch_contracts.messages.control import ProjectView
from gatelatch_contracts.messages.notifier import Send, SendSms
from gatelatch_contracts.provider_settings import SmsKind, SmsLog, SmsProvider
from gatelatch_notifier.metrics import expect_providers
from gatelatch_notifier.providers.failover import Attempt, Failover
from gatelatch_notifier.providers.per_project import ProjectProviders
from gatelatch_notifier.providers.protocol import AccountError, Provider
from gatelatch_notifier.sms.providers.log import LogProvider
from gatelatch_notifier.sms.providers.remote import RemoteProvider
from gatelatch_notifier.sms.rendering import render
from gatelatch_runtime.http.ssrf_guard import SsrfGuard, http_session
from gatelatch_runtime.process import Process


class SmsChannel:
    job_type = SendSms

    def __init__(self, process: Process, inbox: Provider) -> None:
        self._config = config = process.config
        self._inbox = None if config.inbox == "off" else inbox
        # Two pools, so that a project never gets a connection that was made without the guard. Failover's
        # timeout is the one that counts.
        self._guarded = http_session(SsrfGuard(config.allowed_private_networks), config.send_timeout + 1)
        trusted = http_session(None, config.send_timeout + 1)
        for session in (self._guarded, trusted):
            process.resources.push_async_callback(session.close)

        self._own = ProjectProviders(process, self._open_own)
        expect_providers("sms", self._open(config.sms_providers, None, trusted))
        self._operators = {
            kind: Failover(self._open(config.sms_providers, kind, trusted), config.send_timeout)
            for kind in (None, *get_args(SmsKind))
        }

    def mask(self, recipient: str) -> str:
        return mask_phone(recipient)

    async def send(self, job: Send, project: ProjectView) -> Attempt:
        own, kind = project.settings.sms_providers, project.settings.sms_provider
        providers = self._own.get(project.id, (own, kind)) if own else self._operators[kind]
        if kind and not providers:
            return Attempt(None, AccountError(f"`sms_provider` is {kind}, but no provider of that kind is set"))
        return await providers.send(render(job, project, self._config.public_url))

    def _open_own(self, choice: tuple[Sequence[SmsProvider], SmsKind | None], _: AsyncExitStack) -> list[Provider]:
        return self._open(*choice, self._guarded, "own-")

    def _open(
        self, entries: Sequence[SmsProvider], kind: SmsKind | None, session: ClientSession, prefix: str = ""
    ) -> list[Provider]:
        if kind == "log":
            return [LogProvider(self._inbox)]
        if self._inbox and not (entries or kind):
            return [self._inbox]
        return [
            LogProvider(self._inbox)
            if isinstance(entry, SmsLog)
            else RemoteProvider(f"{prefix}{entry.kind}-{place}", entry, session)
            for place, entry in enumerate(entries, 1)
            if kind in (None, entry.kind)
        ]
