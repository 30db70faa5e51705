"""The servers that are measured, and those that they need."""
