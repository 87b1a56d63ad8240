"""The GRAPE-6 hardware: arithmetic, chips, boards and networks.

Nothing here is public. Programs use the machine through `host.Grape6`.
"""

__all__: list[str] = []
