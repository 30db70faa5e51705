"""The `gatelatch` command."""
