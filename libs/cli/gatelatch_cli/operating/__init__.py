"""The commands that work on an installation's databases, whether or not its servers run."""
