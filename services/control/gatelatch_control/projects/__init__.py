"""Projects, with their settings and API keys."""
