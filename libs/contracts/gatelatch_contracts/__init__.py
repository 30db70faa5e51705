"""What the services agree on: messages, settings, routes, errors and value types. Internal to Gatelatch."""

# In the order in which one process starts them: each finds those that it calls at start-up already there.
SERVICES = ("control", "identity", "challenges", "notifier", "gateway")
