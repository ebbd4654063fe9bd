"""The path, its confidence and its direction."""
