import asyncio
from importlib import import_module
from types import ModuleType

from aiohttp import ClientSession

from gatelatch_contracts.provider_settings import SmsProvider
from gatelatch_notifier.providers.protocol import Message


class RemoteProvider:
    """Sends with the `send` of the module that is named after the provider's kind."""

    def __init__(self, name: str, settings: SmsProvider, session: ClientSession) -> None:
        self.name = name
        self._settings = settings
        self._session = session
        self._module: ModuleType | None = None

    async def send(self, message: Message) -> None:
        if self._module is None:
            # A provider's package is loaded only when it is used, and that can take long enough to stall the loop.
            self._module = await asyncio.to_thread(import_module, f"{__package__}.{self._settings.kind}")
        await self._module.send(self._settings, self._session, message)
