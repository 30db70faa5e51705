"""The people who build apps on Gatelatch, and their sessions."""
