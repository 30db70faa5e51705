"""The methods of `Client`, by subject. Each only builds a request, and says how it bears on the session."""
