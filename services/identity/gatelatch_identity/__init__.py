"""Users, their credentials and their sessions."""
