"""Each project's database and keys."""
