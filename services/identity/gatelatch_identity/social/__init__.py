"""Accounts with other providers."""
