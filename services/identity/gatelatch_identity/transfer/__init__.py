"""Moving users in and out in bulk. Neither sends mail or webhooks."""
