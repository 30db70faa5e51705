"""Changes to an account that a mailed code or link allows."""
