"""One-time links and codes."""
