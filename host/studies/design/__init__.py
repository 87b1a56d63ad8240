"""The design study."""
