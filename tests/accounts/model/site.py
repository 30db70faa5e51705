"""A server and a project that many runs of the model share."""

from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from uuid import UUID

from gatelatch_contracts.limits import Limit
from tests.social.providers import Providers
from tests.support.databases import database_of
from tests.support.id_tokens import IdTokenIssuer
from tests.support.instance import Instance
from tests.support.oauth import OAuthClient
from tests.support.smtp import Mailbox

APP_URL = "https://app.example.com/signed-in"
# The model is about who gets in. The limits have tests of their own.
_NO_LIMITS = {
    "rate_limits": {limit: [{"limit": 10**6, "seconds": 60}] for limit in Limit},
    "tier": "enterprise",
    "sms_breaker_enabled": False,
    "sms_daily_budget": 10**6,
}


@dataclass
class Site:
    app: object
    profile: str
    id_tokens: IdTokenIssuer
    providers: Providers
    oauth_client: OAuthClient
    project_db: object
    notifier_db: object
    # In the order in which a message passes them.
    backlogs: list
    _texts: int = 0

    async def has_new_texts(self):
        before, self._texts = (
            self._texts,
            await self.notifier_db.fetchval("SELECT count(*) FROM deliveries WHERE channel = 'sms'"),
        )
        return self._texts != before


@asynccontextmanager
async def site_with(profile, **options):
    async with AsyncExitStack() as stack:
        enter = stack.enter_async_context
        mailbox, id_tokens, providers = await enter(Mailbox()), await enter(IdTokenIssuer()), await enter(Providers())
        instance = await enter(Instance(mailbox=mailbox, GATELATCH_ALLOW_PRIVATE_URLS="true", **options))
        settings = id_tokens.settings
        settings["oauth"]["github"] = providers.settings("github")
        app = await instance.new_app(
            security_profile=profile, allowed_origins=["https://app.example.com"], **settings, **_NO_LIMITS
        )
        project, challenges, notifier = [
            await enter(database_of(instance, owner)) for owner in (UUID(app.id).hex, "challenges", "notifier")
        ]
        outbox, pending = "SELECT true FROM outbox LIMIT 1", "SELECT true FROM deliveries WHERE outcome = 'pending'"
        backlogs = [(project, outbox), (challenges, outbox), (notifier, pending)]
        yield Site(app, profile, id_tokens, providers, await OAuthClient.register(app), project, notifier, backlogs)
        assert [line for line in instance.output.splitlines() if '"level":"error"' in line] == []
