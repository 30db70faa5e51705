"""The providers that users can sign in with, and how each is spoken to."""
