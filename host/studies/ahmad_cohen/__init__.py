"""The ahmad_cohen study."""
