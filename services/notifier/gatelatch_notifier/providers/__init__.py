"""What every provider has in common, whatever its channel."""
