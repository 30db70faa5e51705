"""What the tests stand on: running instances, a client, and local stand-ins for outside providers."""
