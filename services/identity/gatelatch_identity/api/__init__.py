"""One package for each wire format. They only translate."""
