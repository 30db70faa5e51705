from gatelatch_contracts.masking import mask_phone
from gatelatch_notifier.providers.protocol import AccountError, Message, Provider
from gatelatch_runtime.observability.logs import log


class LogProvider:
    name = "log"

    def __init__(self, inbox: Provider | None) -> None:
        self._inbox = inbox

    async def send(self, message: Message) -> None:
        if self._inbox is None:
            raise AccountError("the log provider shows live codes, so it needs GATELATCH_INBOX=on")
        await self._inbox.send(message)
        log.info("sms", project=message.project_id, to=mask_phone(message.to), text=message.text)
