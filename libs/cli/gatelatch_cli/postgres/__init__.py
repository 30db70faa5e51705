"""The PostgreSQL that Gatelatch runs itself when it is given none."""
