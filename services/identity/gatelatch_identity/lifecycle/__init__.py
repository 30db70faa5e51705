"""What each change to an account ends, whom it is told to, and how it is taken back. See docs/accounts.md."""
