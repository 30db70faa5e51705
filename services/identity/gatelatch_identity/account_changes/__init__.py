"""Changes to an account that a mailed code allows."""
