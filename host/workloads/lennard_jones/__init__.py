"""Molecular dynamics of a Lennard-Jones liquid."""
