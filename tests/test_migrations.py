from hashlib import sha256
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_no_migration_is_edited():
    """Data that has had one never gets it again. Add a new file, and its line from `sha256sum`."""
    listed = set((ROOT / "tests/migrations.sha256").read_text().splitlines())
    scripts = [path for top in ("libs", "services") for path in (ROOT / top).glob("*/gatelatch_*/**/migrations/*.sql")]

    assert {f"{sha256(path.read_bytes()).hexdigest()}  {path.relative_to(ROOT)}" for path in scripts} == listed
