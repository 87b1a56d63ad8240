"""The formats of particle files."""
