"""The Ahmad-Cohen neighbour scheme."""
