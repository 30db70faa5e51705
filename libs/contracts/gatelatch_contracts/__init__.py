"""What the services agree on: messages, settings, routes, errors and value types. Internal to Gatelatch."""
