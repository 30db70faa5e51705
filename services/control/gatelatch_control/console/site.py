import re
from dataclasses import dataclass
from datetime import UTC, datetime

from gatelatch_runtime.config import Config
from gatelatch_runtime.database.queries import Database
from gatelatch_runtime.database.stored_secrets import stored_secret
from gatelatch_runtime.http.pages.site import Asset, Site, templates_of
from gatelatch_runtime.process import Process

SCRIPT = Asset.of(__package__, "console.js")
_ABBREVIATIONS = {"api", "id", "ip", "jwt", "mfa", "rp", "sid", "sms", "smtp", "sns", "totp", "url", "uuid"}
_SPELLINGS = {word: word.upper() for word in _ABBREVIATIONS} | {
    name.lower(): name for name in ("GitHub", "GitLab", "LinkedIn", "MSG91", "OAuth")
}


@dataclass(frozen=True)
class Console:
    config: Config
    site: Site
    db: Database


async def open_site(process: Process, db: Database) -> Site:
    templates = templates_of(__package__)
    templates.globals["script_version"] = SCRIPT.version
    templates.filters |= {"words": words, "moment": _moment, "around_links": _around_links, "number": "{:,}".format}
    return Site(process.config.console_url, await stored_secret(db, process.keyring, "console forms"), templates)


def words(name: str) -> str:
    text = " ".join(_SPELLINGS.get(word, word) for word in name.split("_"))
    return text[:1].upper() + text[1:]


def _moment(at: datetime) -> str:
    return at.astimezone(UTC).strftime("%d %b %Y, %H:%M:%S").lstrip("0")


def _around_links(text: str) -> list[str]:
    """Every second part is an http or https URL."""
    return re.split(r"(?<!\S)(https?://\S+)", text)
