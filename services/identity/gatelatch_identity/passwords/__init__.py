"""Signing up and in with a password, and resetting one."""
