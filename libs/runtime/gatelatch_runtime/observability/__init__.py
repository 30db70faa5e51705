"""Logs, metrics and the findings of `gatelatch doctor`."""
