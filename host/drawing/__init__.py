"""Diagrams of a machine, a chip and its pipelines, as SVG."""
