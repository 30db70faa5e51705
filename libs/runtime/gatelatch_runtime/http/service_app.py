"""A service as the gateway reaches it: by a call within one process, or over HTTP with a proof."""

import hmac
import time
from typing import Any

import msgspec
from litestar import Litestar

from gatelatch_contracts.api import CALLER_HEADER, DEADLINE_HEADER, PROOF_HEADER, Api, Caller
from gatelatch_contracts.errors import Forbidden, Unavailable
from gatelatch_contracts.routes import PROBE_PATHS
from gatelatch_runtime.http.asgi import ForwardedRequest, Reply, call_asgi, receive_whole
from gatelatch_runtime.http.fast_path import fast_path_handlers
from gatelatch_runtime.http.route_check import check_service_routes
from gatelatch_runtime.messaging.acting_admin import acting_admin
from gatelatch_runtime.observability.logs import request_id, service_name
from gatelatch_runtime.observability.request_metrics import record_request
from gatelatch_runtime.process import Process
from gatelatch_tokens.keyring import Keyring

_decode_caller = msgspec.json.Decoder(Caller).decode


def gateway_proofs(keyring: Keyring) -> list[bytes]:
    return [secret.hex().encode() for secret in keyring.derive("gateway proof")]


class ServiceApp:
    def __init__(self, process: Process, app: Litestar) -> None:
        self._name = service_name.get()
        check_service_routes(self._name, app)
        self._app = app
        self._fast_path = fast_path_handlers(app)
        self._proofs = gateway_proofs(process.keyring)

    async def answer(self, caller: Caller, request: ForwardedRequest) -> Reply:
        started = time.perf_counter()
        outer = service_name.set(self._name)
        acting_admin.set(None)
        try:
            fast = self._fast_path.get((request.method, request.path))
            reply = (fast and await fast.answer(caller, request)) or await call_asgi(self._app, request, caller)
        finally:
            service_name.reset(outer)
        record_request(self._name, caller.route, reply.status, time.perf_counter() - started)
        return reply

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        """Refuses every request but the probes unless it proves that the gateway sent it."""
        headers = dict(scope["headers"])
        if self._is_proof(headers.get(PROOF_HEADER, b"")):
            reply = await self._answer_gateway(scope, headers, receive)
        elif scope["path"] in PROBE_PATHS:
            reply = await call_asgi(self._app, ForwardedRequest("GET", scope["path"]))
        else:
            reply = Reply.refusing(Forbidden("Send requests through the gateway."), Api.CLIENT)
        await reply.send(send)

    def _is_proof(self, given: bytes) -> bool:
        return any(hmac.compare_digest(given, proof) for proof in self._proofs)

    async def _answer_gateway(self, scope: Any, headers: dict[bytes, bytes], receive: Any) -> Reply:
        caller = _decode_caller(headers[CALLER_HEADER])
        request_id.set(caller.request_id)
        # Read even if the handler takes none, or the server would close a connection that the gateway will reuse.
        body = b"" if headers.get(b"content-length", b"0") == b"0" else await receive_whole(receive)
        if body is None or float(headers[DEADLINE_HEADER]) < time.time():
            # Its client was told 503 while this process hung, and will send the same token or code again.
            return Reply.refusing(Unavailable(), caller.api)
        return await self.answer(
            caller, ForwardedRequest(scope["method"], scope["path"], scope["query_string"], headers, body)
        )
