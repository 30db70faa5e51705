"""The operator's configuration, read from the environment once. docs/configuration.md describes each variable."""

import ipaddress
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from email.headerregistry import Address
from email.utils import parseaddr
from pathlib import Path
from urllib.parse import urlsplit
from uuid import UUID

import msgspec

from gatelatch_contracts.origins import is_destination
from gatelatch_contracts.provider_settings import SMTP_SCHEMES, SmsProviders
from gatelatch_runtime.variables import PREFIX, StartupError, Variables, bad_setting

SERVICE_PORTS = {"control": 8093, "identity": 8091, "challenges": 8092, "notifier": 8094, "gateway": 8090}
MIN_MASTER_KEY_LENGTH = 32

Network = ipaddress.IPv4Network | ipaddress.IPv6Network


@dataclass(frozen=True, kw_only=True, repr=False)
class Config:
    master_keys: tuple[str, ...]
    instance: str
    database_url: str | None
    database_connections: int
    amqp_url: str | None
    redis_url: str | None

    host: str
    port: int
    metrics_host: str
    metrics_port: int
    public_url: str
    # Set if the console has a host of its own.
    console_origin: str | None
    tls_cert: Path | None
    tls_key: Path | None
    service_urls: Mapping[str, str] = field(default_factory=dict)
    trusted_proxies: tuple[Network, ...]
    default_project: UUID | None
    allowed_private_networks: tuple[Network, ...]

    developer_signup: bool
    magic_link_base_url: str | None
    smtp_urls: tuple[str, ...]
    mail_from: Address
    sms_providers: SmsProviders
    send_timeout: int
    inbox: str
    # The path of dev.json. `dev` sets it, which turns on the demo page and allows loopback origins.
    dev_summary: Path | None
    log_level: str

    @property
    def console_url(self) -> str:
        return f"{self.console_origin or self.public_url}/console"

    @property
    def console_host(self) -> str | None:
        return urlsplit(self.console_origin).hostname if self.console_origin else None

    def project_url(self, project_id: UUID) -> str:
        """The issuer of the project's tokens, and the base of its hosted pages."""
        return f"{self.public_url}/projects/{project_id}"


def load_config(environ: Mapping[str, str], service: str = "gateway") -> Config:
    """`service` is the one that listens in this process, and picks the default ports."""
    env = Variables(environ)
    port = env.number("PORT", SERVICE_PORTS[service], 1, 65535)
    tls_cert, tls_key = env.file("TLS_CERT"), env.file("TLS_KEY")
    if bool(tls_cert) != bool(tls_key):
        raise bad_setting("TLS_CERT", f"and {PREFIX}TLS_KEY go together: set both or neither.")
    public_url = _public_url(env)
    return Config(
        master_keys=_master_keys(env),
        instance=_instance(env),
        database_url=env.url("DATABASE_URL", "postgresql", "postgres", host_optional=True),
        database_connections=env.number("DATABASE_CONNECTIONS", 20, 4, 10_000),
        amqp_url=env.url("AMQP_URL", "amqp", "amqps"),
        redis_url=env.url("REDIS_URL", "redis", "rediss"),
        host=_listen_address(env, "HOST"),
        port=port,
        metrics_host=_listen_address(env, "METRICS_HOST"),
        metrics_port=env.number("METRICS_PORT", SERVICE_PORTS[service] + 1000, 0, 65535),
        public_url=public_url,
        console_origin=_console_origin(env, public_url),
        tls_cert=tls_cert,
        tls_key=tls_key,
        service_urls={
            name: (env.url(f"{name.upper()}_URL", "http", "https") or f"http://127.0.0.1:{default}").rstrip("/")
            for name, default in SERVICE_PORTS.items()
        },
        trusted_proxies=_networks(env, "TRUSTED_PROXIES"),
        allowed_private_networks=_allowed_private_networks(env),
        default_project=_default_project(env),
        developer_signup=env.flag("DEVELOPER_SIGNUP"),
        magic_link_base_url=_magic_link_base_url(environ),
        smtp_urls=env.urls("SMTP_URL", *SMTP_SCHEMES),
        mail_from=_mail_from(env, public_url),
        sms_providers=_sms_providers(env),
        send_timeout=env.number("SEND_TIMEOUT", 10, 1, 120),
        inbox=env.choice("INBOX", "off", "on", "print"),
        dev_summary=Path(summary) if (summary := env.text("DEV_SUMMARY")) else None,
        log_level=env.choice("LOG_LEVEL", "info", "debug", "warning", "error"),
    )


def _master_keys(env: Variables) -> tuple[str, ...]:
    keys = env.items("MASTER_KEY")
    if not keys or any(len(key) < MIN_MASTER_KEY_LENGTH for key in keys):
        problem = f"is shorter than {MIN_MASTER_KEY_LENGTH} characters (commas separate keys)" if keys else "is not set"
        raise bad_setting("MASTER_KEY", f"{problem}: make one with `openssl rand -base64 32`, and keep it safe.")
    return tuple(keys)


def _instance(env: Variables) -> str:
    instance = env.text("INSTANCE") or ""
    if not re.fullmatch(r"[a-z0-9_]{0,16}", instance):
        raise bad_setting("INSTANCE", "is not valid: use up to 16 lower-case letters, digits and underscores.")
    return instance


def _listen_address(env: Variables, name: str) -> str:
    host = env.text(name) or "localhost"
    try:
        return "127.0.0.1" if host == "localhost" else str(ipaddress.ip_address(host))
    except ValueError:
        raise bad_setting(name, "is not an IP address: use 127.0.0.1, or 0.0.0.0 for every interface.") from None


def _public_url(env: Variables) -> str:
    url = env.url("PUBLIC_URL", "https", "http")
    if url is None:
        raise bad_setting("PUBLIC_URL", "is not set: give the URL that users reach, such as https://auth.example.com.")
    if not is_destination(url) or re.search("[?#]", url):
        raise bad_setting("PUBLIC_URL", "is not valid: leave out any query, fragment or password.")
    return url.rstrip("/")


def _console_origin(env: Variables, public_url: str) -> str | None:
    url = env.url("CONSOLE_URL", "https", "http")
    if url is None:
        return None
    origin = url.rstrip("/").removesuffix("/console") if urlsplit(url).path else url
    if not re.fullmatch(r"https?://[A-Za-z0-9.:\[\]-]+", origin):
        raise bad_setting("CONSOLE_URL", "is not valid: give only an origin, such as https://console.example.com.")
    # Cookies are shared among the ports of a host, so another port would keep nothing apart.
    if urlsplit(origin).hostname == urlsplit(public_url).hostname:
        raise bad_setting("CONSOLE_URL", f"has the host of {PREFIX}PUBLIC_URL: give it another, or leave it unset.")
    return origin


def _networks(env: Variables, name: str) -> tuple[Network, ...]:
    try:
        return tuple(ipaddress.ip_network(item, strict=False) for item in env.items(name))
    except ValueError:
        raise bad_setting(name, "is not valid: list addresses or CIDR ranges, with commas.") from None


def _allowed_private_networks(env: Variables) -> tuple[Network, ...]:
    name = "ALLOW_PRIVATE_URLS"
    if re.search("[.:]", env.text(name) or ""):
        return _networks(env, name)
    return (ipaddress.IPv4Network("0.0.0.0/0"), ipaddress.IPv6Network("::/0")) if env.flag(name) else ()


def _default_project(env: Variables) -> UUID | None:
    value = env.text("DEFAULT_PROJECT")
    try:
        return UUID(value) if value else None
    except ValueError:
        raise bad_setting("DEFAULT_PROJECT", "is not valid: set it to a project's id.") from None


def _magic_link_base_url(environ: Mapping[str, str]) -> str | None:
    # The client API's users know this variable without our prefix.
    for name in (f"{PREFIX}MAGIC_LINK_REDIRECT_BASE_URL", "MAGIC_LINK_REDIRECT_BASE_URL"):
        if url := environ.get(name, "").strip():
            if not is_destination(url):
                raise StartupError(f"{name} is not valid: write it as https://app.example.com.")
            return url
    return None


def _sms_providers(env: Variables) -> SmsProviders:
    try:
        providers: SmsProviders = msgspec.json.decode(env.text("SMS_PROVIDERS") or "[]", type=SmsProviders)
    except (msgspec.DecodeError, UnicodeError) as error:
        raise bad_setting("SMS_PROVIDERS", f"is not a valid JSON list of providers: {error}.") from None
    return providers


def _mail_from(env: Variables, public_url: str) -> Address:
    host = urlsplit(public_url).hostname or ""
    domain = host if re.search(r"\.[a-z][a-z0-9-]*$", host) else "localhost"
    name, address = parseaddr(env.text("MAIL_FROM") or f"no-reply@{domain}")
    username, _, domain = address.rpartition("@")
    if not (username and domain and address.isascii() and name.isprintable()):
        raise bad_setting("MAIL_FROM", "is not valid: write it as auth@example.com or `Name <auth@example.com>`.")
    return Address(name, username, domain)
