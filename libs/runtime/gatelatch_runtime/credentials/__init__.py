"""Password hashing and refresh-token rotation, which users and developers share."""
