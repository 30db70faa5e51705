"""Where messages go in local work, when no provider is set."""
