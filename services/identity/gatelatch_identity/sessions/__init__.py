"""Issuing, checking, refreshing and ending sessions."""
