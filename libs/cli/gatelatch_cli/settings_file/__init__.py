"""Turning a TOML file and AYB_AUTH_* variables into a change of a project's settings."""
