"""The main job's picture."""

from host.solving.panels import Panel, Shown, block_sizes, particles


def panels_for(shown: Shown) -> list[Panel]:
    return [particles, block_sizes]
