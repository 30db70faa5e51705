"""The routes. They only translate."""
