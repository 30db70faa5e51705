"""Messages to users, from template to delivery."""
