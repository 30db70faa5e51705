"""One module for each kind of SMS provider."""
