"""Measurements. docs/performance.md gives the method."""
