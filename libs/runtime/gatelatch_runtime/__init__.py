"""What every service stands on: configuration, logs, metrics, database, bus and outbox. Internal to Gatelatch."""
