"""Adding and removing a user's ways to sign in."""
