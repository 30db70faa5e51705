"""Signed tokens, signing keys and secrets at rest."""
