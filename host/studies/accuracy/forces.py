"""The errors of one calculation of forces and one prediction, against float64."""

from collections.abc import Iterator

import numpy as np

from grape6.board.calculator import Calculator
from grape6.chip.memory import Memory
from grape6.compiling.arrays import Reals
from host.driver import convert
from host.driver.tables import J_A2BY18, J_ABY2, J_DT, J_T, J_V, J_X
from host.settings.machine import MachineSettings
from host.studies.measuring import Probe, Statistics, statistics

QUANTITIES = "acc", "jerk", "pot", "predicted_x", "predicted_v"
_PART_WAY = 345 / 512  # of the longest step, and so inside most shorter ones


def errors(machine: MachineSettings, probe: Probe, max_step: float) -> dict[str, Statistics]:
    ours, exact = probe.forces_on(machine), probe.exact
    parts = slice(0, 3), slice(3, 6), slice(6, 7)
    of_forces = [statistics(ours[:, part], exact[:, part]) for part in parts]
    predicted = _prediction_errors(machine, probe, max_step)
    return dict(zip(QUANTITIES, [*of_forces, *predicted], strict=True))


def _prediction_errors(
    machine: MachineSettings, probe: Probe, max_step: float
) -> Iterator[Statistics]:
    """For steps like an integrator's."""
    acc, jerk, t = probe.exact[:, :3], probe.exact[:, 3:6], _PART_WAY * max_step
    with np.errstate(divide="ignore", invalid="ignore"):  # particles at rest have no jerk
        step = 0.03 * np.linalg.norm(acc, axis=1) / np.linalg.norm(jerk, axis=1)
    step = np.fmin(np.maximum(step, 64 * machine.units.time_resolution), max_step)
    dt = 2 ** np.floor(np.log2(step))
    j = probe.j[: len(acc)].copy()
    j[:, J_T], j[:, J_DT] = t - (t % dt), dt
    j[:, J_ABY2:J_A2BY18] = np.hstack([acc / 2, jerk / 6])
    x, v = _predicted(machine, j, t)

    h, x0, v0 = (t % dt)[:, None], j[:, J_X:J_V], j[:, J_V:J_ABY2]
    moved = h * (v0 + h * (acc / 2 + h * jerk / 6))
    direction = np.where(h > 0, moved, v0)
    yield statistics(x - x0 - moved + direction, direction, dt * np.linalg.norm(v0, axis=1))
    yield statistics(v, v0 + h * (acc + h * jerk / 2))


def _predicted(machine: MachineSettings, j: Reals, t: float) -> tuple[Reals, Reals]:
    formats, units, slots = machine.spec.formats, machine.units, np.arange(len(j))
    constants = convert.constants_for(units, formats)
    words = convert.j_words(j, slots, constants, formats.j_words, convert.nothing_written())
    chip = Calculator(Memory(1, len(j), formats.j_words), formats, (1, 1, 1), 1)
    chip.write(range(1), 0 * slots, slots, words)
    position, velocity = chip.predictions(units.time_word(t), len(j))
    return np.ldexp(position, -units.xunit), velocity * 2.0 ** (units.tunit - units.xunit)
