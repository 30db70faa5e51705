"""User records and profiles."""
