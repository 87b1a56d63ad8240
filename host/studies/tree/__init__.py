"""The tree study."""
