"""Writing a project's users to a file."""
