"""The main job's solver."""

from host.hermite.block_steps import Hermite

solver_for = Hermite
