import pytest

from tests.social.browser import APP_URL, Browser
from tests.social.providers import BUNDLE_ID, Providers
from tests.social.shapes import RULES
from tests.support.rest import Rest


@pytest.fixture(scope="session")
async def providers():
    async with Providers() as server:
        yield server


@pytest.fixture(scope="session")
async def social_app(instance, providers):
    oauth = {name: providers.settings(name) for name in (*RULES, "acme", "trusted")}
    oauth["trusted"]["trust_email_verified"] = True
    origins = ["https://app.example.com", "com.example.app://cb/"]
    return await instance.new_app(oauth=oauth, oauth_redirect_url=APP_URL, allowed_origins=origins, bundle_id=BUNDLE_ID)


@pytest.fixture
def browser(social_app, providers):
    return Browser(social_app, providers)


@pytest.fixture
def api(social_app):
    return Rest(social_app)
