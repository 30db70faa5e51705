"""The `gatelatch` command."""

DEFAULT_DATA_DIR = ".gatelatch"
