"""`gatelatch dev`: a whole installation on loopback, with a demo project."""
