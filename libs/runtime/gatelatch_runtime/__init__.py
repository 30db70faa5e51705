"""What every service stands on. Internal to Gatelatch. process.py puts the parts together."""
