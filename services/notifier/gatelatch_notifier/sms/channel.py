from datetime import datetime
from urllib.parse import urlsplit

from gatelatch_contracts.masking import mask_phone
from gatelatch_contracts.messages.control import ProjectView
from gatelatch_contracts.messages.notifier import Send, SendSms
from gatelatch_notifier.providers.failover import Attempt, Failover
from gatelatch_notifier.providers.protocol import Message, Provider
from gatelatch_runtime.config import Config


class SmsChannel:
    job_type = SendSms

    def __init__(self, config: Config, inbox: Provider) -> None:
        self._host = urlsplit(config.public_url).hostname
        self._providers = Failover([] if config.inbox == "off" else [inbox], config.send_timeout)

    def mask(self, recipient: str) -> str:
        return mask_phone(recipient)

    async def send(self, job: Send, project: ProjectView, created_at: datetime) -> Attempt:
        code, minutes = job.values["code"], job.values["minutes"]
        message = Message(
            id=job.id,
            project_id=job.project_id,
            channel=job.channel,
            sender_name=project.name,
            to=job.to,
            subject=None,
            text=f"{code} is your {project.name} code. It expires in {minutes} min.\n\n@{self._host} #{code}",
            html=None,
            created_at=created_at,
        )
        return await self._providers.send(message, job.expires_at)
