"""An app's trip through the browser, by the client API."""

from tests.support.oauth import query_of

APP_PAGE = "https://app.example.com/back?kept=1"


class Trip:
    def __init__(self, app, url, verifier):
        self.app, self.url, self.verifier = app, url, verifier

    @classmethod
    async def start(cls, app, session=None, redirect_to=APP_PAGE, **fields):
        body = {"redirect_to": redirect_to, **fields}
        begun = (await app.post("/client/auth/redirect/start", body, token=session and session["session_token"])).data
        return cls(app, begun["url"], begun.get("code_verifier"))

    def exchange(self, location, verifier=None, key=None):
        body = {"code": query_of(location)["code"], "code_verifier": verifier or self.verifier}
        return self.app.post("/client/auth/redirect/exchange", body, headers={"Idempotency-Key": key})
