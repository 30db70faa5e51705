"""Makes the secrets of docker-compose.yml that are missing. Each folder is a volume that only its readers mount."""

import secrets
import sys
from pathlib import Path

from gatelatch_cli.dev.certificate import ensure_certificate
from gatelatch_cli.private_files import write_private


def make_secrets(root: Path) -> None:
    for name in ("master", "postgres", "rabbitmq", "redis", "grafana"):
        path = root / name / "secret"
        if not path.exists():
            write_private(path, secrets.token_hex(32).encode())
        # The other images run as users of their own.
        path.chmod(0o600 if name == "master" else 0o644)
    ensure_certificate(root / "tls")


if __name__ == "__main__":
    make_secrets(Path(sys.argv[1]))
