"""Kills each part of a split Gatelatch under load, and checks that nothing is lost. See docs/outages.md."""
