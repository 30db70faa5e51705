"""Chromium's fixtures, which a folder's conftest.py imports, and the steps that its tests share."""

import os
import re
import shutil
from pathlib import Path
from urllib.parse import quote

import pytest
from playwright.async_api import async_playwright, expect

from tests.support.http import fresh_ip
from tests.support.instance import Instance
from tests.support.machine import eventually, require
from tests.support.npm import install_packages

PACKAGES = Path(__file__).parent.parent / "browser"
# Chromium reaches loopback and nothing else.
LOOPBACK_ONLY = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"


@pytest.fixture(scope="session")
async def site():
    """An instance whose mail goes to the inbox, and whose public URL is on localhost, as passkeys need."""
    instance = Instance(GATELATCH_ALLOW_PRIVATE_URLS="true")
    instance.public_url = instance.variables["GATELATCH_PUBLIC_URL"] = f"http://localhost:{instance.port}"
    async with instance:
        yield instance


@pytest.fixture(scope="session")
async def chromium():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    require(program, "Chromium on PATH")
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=program, args=[LOOPBACK_ONLY])
        yield browser
        await browser.close()


@pytest.fixture
async def page(chromium):
    """A page of a fresh profile. A script error or a breach of the Content-Security-Policy fails the test."""
    context = await chromium.new_context(extra_http_headers={"X-Forwarded-For": fresh_ip()})
    faults = []
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
    yield await context.new_page()
    await context.close()
    assert faults == []


@pytest.fixture(scope="session")
def inspect():
    """`await inspect(page, name)` runs axe. With TEST_SCREENSHOTS set, it also saves pictures to that folder."""
    install_packages(PACKAGES)
    axe = (PACKAGES / "node_modules/axe-core/axe.min.js").read_text()
    folder = os.environ.get("TEST_SCREENSHOTS")

    async def run(page, name):
        await page.evaluate(axe)
        for view, width, scheme in (("narrow", 375, "dark"), ("wide", 1280, "light")):
            await page.set_viewport_size({"width": width, "height": 800})
            await page.emulate_media(color_scheme=scheme)
            found = (await page.evaluate("axe.run({preload: false, resultTypes: ['violations']})"))["violations"]
            serious = [one for one in found if one["impact"] in ("serious", "critical")]
            assert [(name, view, one["id"], one["nodes"][0]["html"]) for one in serious] == []
            assert await page.evaluate("document.documentElement.scrollWidth") <= width, f"{name} is too wide"
            if folder:
                await page.screenshot(path=f"{folder}/{name}-{view}.png", full_page=True)

    return run


async def mailed(app, to, pattern):
    async def find():
        return re.search(
            pattern, "\n".join(one["text"] for one in (await app.admin.get(f"/inbox?to={quote(to)}")).data)
        )

    return (await eventually(find, what=f"a mail to {to}"))[0]


def press(page, name):
    return (
        page.get_by_role("button", name=name, exact=True).or_(page.get_by_role("link", name=name, exact=True)).click()
    )


def arrive(page, title):
    return expect(page.get_by_role("heading", level=1)).to_have_text(title)
