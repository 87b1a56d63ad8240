"""A run: its configuration, its loop, and its results."""
