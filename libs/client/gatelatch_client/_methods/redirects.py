import secrets
from base64 import urlsafe_b64encode
from hashlib import sha256
from typing import Literal
from urllib.parse import parse_qsl

from msgspec import Struct

from gatelatch_client._errors import GatelatchError
from gatelatch_client._inputs import invalid
from gatelatch_client._methods.base import Methods
from gatelatch_client._models import Redirect, Session
from gatelatch_client._transport import post


class _Page(Struct):
    url: str


def _digest(text: str) -> str:
    return urlsafe_b64encode(sha256(text.encode()).digest()).rstrip(b"=").decode()


def _code_in(returned_url: str) -> str:
    query = dict(pairs := parse_qsl(returned_url.partition("#")[0].partition("?")[2]))
    # The server's comes last, after any of the app's own.
    if [name for name, _ in pairs if name in ("code", "error")][-1:] == ["error"]:
        message = query.get("error_description", "The sign-in was not finished.")
        raise GatelatchError("REDIRECT_FAILED", message, details={"error": query["error"]})
    if "code" not in query:
        raise invalid("returned_url", "must be the URL that the browser came back to, with its `code`")
    return query["code"]


class RedirectMethods(Methods):
    async def begin_redirect(
        self,
        redirect_to: str,
        *,
        provider: str | None = None,
        page: Literal["sign_in", "sign_up"] | None = None,
        intent: Literal["sign_in", "link"] = "sign_in",
    ) -> Redirect:
        """Begin a sign-in on the hosted pages, or at `provider`. The current guest goes along, and keeps their id."""
        verifier = secrets.token_urlsafe(32)
        request = post(
            "/auth/redirect/start",
            redirect_to=redirect_to,
            provider=provider,
            page=page,
            intent=intent,
            code_challenge=_digest(verifier),
        )
        if intent == "link":
            await self._sessions.required()
        begun = await self._sessions.begin_upgrade(request, _Page)
        return Redirect(url=begun.url, code_verifier=verifier)

    async def finish_redirect(self, returned_url: str, code_verifier: str) -> Session:
        """`returned_url` is where the browser came back to. Forget the verifier once this has succeeded."""
        request = post("/auth/redirect/exchange", code=_code_in(returned_url), code_verifier=code_verifier)
        # The key follows from the verifier, so a retry has the same one even in another process.
        return await self._sessions.upgrade(request._replace(idempotency_key=_digest(f"exchange {code_verifier}")))

    async def account_page_url(self, *, redirect_to: str | None = None) -> str:
        """A one-time URL that opens the hosted account page as this member, with a link back to `redirect_to`."""
        request = post("/auth/account-page", redirect_to=redirect_to)
        return (await self._sessions.call_if_signed_in(request, _Page)).url
