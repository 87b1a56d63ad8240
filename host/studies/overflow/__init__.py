"""The overflow study."""
