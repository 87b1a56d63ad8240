"""Particles: models, readers and writers."""
