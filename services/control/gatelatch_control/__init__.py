"""Developers, projects, API keys and settings."""
