"""The only service that clients reach: API keys, per-IP limits, CORS and routing."""
