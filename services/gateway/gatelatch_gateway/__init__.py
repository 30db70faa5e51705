"""The front door: keys, limits, CORS and routing."""
