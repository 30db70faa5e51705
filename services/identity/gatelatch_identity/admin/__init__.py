"""What a project's admins do to its users."""
