"""Particles that a program parks far away with no mass, as NBODY4 does with merged stars."""

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from host.driver.tables import I_EPS2, I_V, J_DT, J_MASS, J_V, J_X, POT
from host.libg6 import steps
from host.settings.units import Units


def among(table: Reals, units: Units) -> Integers:
    far = abs(table[:, J_X:J_V]).max(axis=1) >= units.position_range
    return np.flatnonzero(far & (table[:, J_MASS] == 0))


def stand_in_j(table: Reals, units: Units) -> None:
    """In the memories they become padding, whatever their step."""
    parked = among(table, units)
    table[parked] = 0
    table[parked, J_DT], table[parked, J_X:J_V] = 1 / 8, units.padding_position


def stand_in_i(table: Reals, parked: Integers) -> None:
    """They keep their pipelines busy, with a softening that no pair can fail under."""
    table[parked] = 0
    table[parked, I_EPS2] = 1


def results(i: Reals, given: Reals, index: Integers, t: float) -> Reals:
    """For one of them, in doubles: it may be a tracer that has escaped, and wants its force."""
    if not (massive := given[:, J_MASS] != 0).any():
        return np.zeros(POT + 2)
    x, v, *_ = steps.shifted(given[massive], t)
    x, v = x - i[:I_V], v - i[I_V:I_EPS2]
    mass = given[massive, J_MASS]
    with np.errstate(all="ignore"):
        r2 = (x * x).sum(axis=1) + i[I_EPS2]
        weight, rate = mass / r2**1.5, 3 * (x * v).sum(axis=1) / r2
        sums = [*weight @ x, *weight @ (v - rate[:, None] * x), -weight @ r2]
    return np.append(np.nan_to_num(sums), index[massive][r2.argmin()])
