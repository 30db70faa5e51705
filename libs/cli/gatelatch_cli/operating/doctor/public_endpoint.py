"""The certificate and the public URL."""

import ipaddress
from datetime import UTC, datetime, timedelta
from urllib.parse import urlsplit

import aiohttp
from cryptography import x509

from gatelatch_cli.operating.doctor.errors import finding_of
from gatelatch_runtime.config import Config
from gatelatch_runtime.http.listeners import check_certificate
from gatelatch_runtime.http.ssrf_guard import http_session
from gatelatch_runtime.observability.findings import Finding, failed, ok, warning
from gatelatch_runtime.variables import StartupError

_SECONDS = 5
_RENEW_WITHIN = timedelta(days=14)
_RENEW = "Renew GATELATCH_TLS_CERT, and restart the gateway."


async def check_public_endpoint(config: Config) -> list[Finding]:
    return [_certificate(config), await _public_url(config.public_url)]


def _certificate(config: Config) -> Finding:
    if config.tls_cert is None:
        return ok("certificate", "None is set, so HTTPS is left to a proxy.")
    try:
        check_certificate(config)
    except StartupError as error:
        return finding_of("certificate", error)
    certificate = x509.load_pem_x509_certificates(config.tls_cert.read_bytes())[0]
    begins, ends, now = certificate.not_valid_before_utc, certificate.not_valid_after_utc, datetime.now(UTC)
    if not begins <= now < ends:
        return failed("certificate", f"It is valid only from {begins:%Y-%m-%d} to {ends:%Y-%m-%d}.", _RENEW)
    host = urlsplit(config.public_url).hostname or ""
    if not _covers(certificate, host):
        mend = "Get one for that host, unless a proxy in front has it."
        return warning("certificate", f"It is not for {host}, the host of GATELATCH_PUBLIC_URL.", mend)
    if ends - now < _RENEW_WITHIN:
        return warning("certificate", f"It expires on {ends:%Y-%m-%d}.", _RENEW)
    return ok("certificate", f"It is for {host}, until {ends:%Y-%m-%d}.")


def _covers(certificate: x509.Certificate, host: str) -> bool:
    try:
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    except x509.ExtensionNotFound:
        return False
    return any(str(name.value).lower() in (host, f"*.{host.partition('.')[2]}") for name in names)


async def _public_url(url: str) -> Finding:
    parts = urlsplit(url)
    if parts.scheme == "http" and not _is_loopback(parts.hostname or ""):
        mend = "Serve HTTPS, with GATELATCH_TLS_CERT or a proxy, and begin GATELATCH_PUBLIC_URL with https://."
        return failed("public url", f"Passwords and tokens would travel to {url} unencrypted.", mend)
    try:
        async with (
            http_session(None, _SECONDS) as session,
            session.get(f"{url}/health", allow_redirects=False) as reply,
        ):
            if reply.status == 200:
                return ok("public url", f"{url} answers.")
            problem = f"HTTP {reply.status}"
    except aiohttp.ClientConnectorCertificateError:
        mend = "Serve the whole chain of a certificate for that host, from an authority that your users trust."
        return warning("public url", f"This machine does not trust the certificate of {url}.", mend)
    except (aiohttp.ClientError, TimeoutError) as error:
        problem = type(error).__name__
    # Only a warning: the server may not have been started yet, or be out of this machine's reach.
    mend = "Start the gateway, or correct GATELATCH_PUBLIC_URL, its DNS record or the proxy."
    return warning("public url", f"{url}/health does not answer from here ({problem}).", mend)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")
