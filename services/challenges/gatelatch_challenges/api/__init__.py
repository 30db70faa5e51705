"""The routes that ask for a link or a code. They only translate."""
