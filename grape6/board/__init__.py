"""Modules, processor boards and the adder trees that join their chips."""
