"""A self-signed certificate for loopback, kept so that it needs trusting only once."""

from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from gatelatch_cli.private_files import write_private

_LIFETIME = timedelta(days=365)
_RENEW_WITHIN = timedelta(days=30)


def ensure_certificate(data_dir: Path) -> tuple[Path, Path]:
    """Gives the paths of the certificate and its key."""
    certificate_file, key_file = data_dir / "tls-cert.pem", data_dir / "tls-key.pem"
    if not _is_usable(certificate_file, key_file):
        key = ec.generate_private_key(ec.SECP256R1())
        pem = serialization.Encoding.PEM
        write_private(key_file, key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()))
        write_private(certificate_file, _self_signed(key).public_bytes(pem))
    return certificate_file, key_file


def _is_usable(certificate_file: Path, key_file: Path) -> bool:
    try:
        certificate = x509.load_pem_x509_certificate(certificate_file.read_bytes())
        key = serialization.load_pem_private_key(key_file.read_bytes(), None)
    except (OSError, ValueError, TypeError):
        return False
    is_fresh = certificate.not_valid_after_utc > datetime.now(UTC) + _RENEW_WITHIN
    return is_fresh and certificate.public_key() == key.public_key()


def _self_signed(key: ec.EllipticCurvePrivateKey) -> x509.Certificate:
    name = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, "Gatelatch development")])
    hosts = [x509.DNSName("localhost"), x509.IPAddress(ip_address("127.0.0.1"))]
    now = datetime.now(UTC)
    return (
        x509.CertificateBuilder()
        .subject_name(name)
        .issuer_name(name)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(now - timedelta(hours=1))
        .not_valid_after(now + _LIFETIME)
        .add_extension(x509.SubjectAlternativeName(hosts), critical=False)
        # Not an authority: whoever trusts it has trusted these two hosts and nothing more.
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .sign(key, hashes.SHA256())
    )
