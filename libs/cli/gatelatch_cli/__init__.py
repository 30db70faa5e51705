"""The `gatelatch` command."""

# In the order in which one process starts them: each finds those that it calls at start-up already there.
SERVICES = ("control", "identity", "challenges", "notifier", "gateway")
DEFAULT_DATA_DIR = ".gatelatch"
