from aiohttp import web

from tests.support.machine import free_port


class LocalServer:
    """An HTTP server on loopback, for `async with`. Subclasses define `handle`."""

    port = 0

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    async def __aenter__(self):
        self._runner = web.ServerRunner(web.Server(self.handle, access_log=None), shutdown_timeout=0.1)
        await self._runner.setup()
        # Not port 0: a later server could get the same one, and with it the retries that were meant for this.
        self.port = self.port or free_port()
        await web.TCPSite(self._runner, "127.0.0.1", self.port).start()
        return self

    async def __aexit__(self, *_):
        await self._runner.cleanup()
