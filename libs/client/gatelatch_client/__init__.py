"""The Python client of Gatelatch."""
