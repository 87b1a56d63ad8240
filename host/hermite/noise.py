"""Notices when rounding noise, and not the orbits, sets the steps.

The step criterion takes its higher derivatives from differences of forces, so noise shortens the
step. Now and then the shortest step is compared with the one that exact derivatives would give.
"""

import math

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from host.engines.engine import Engine
from host.engines.hardware import HardwareEngine
from host.hermite.pulls import add_pulls
from host.hermite.steps import ACC, DT, JERK, T, V, X
from host.settings.machine import narrowed
from host.solving.solver import Frame

EVERY = 64  # blocks between two looks
IN_A_ROW = 4  # a step that is still growing may be short at one look, and not at so many
TOO_SHORT = 8  # a power of two that waits for its turn to double is up to 4 times too short


def motion(stars: Reals, t: float) -> Reals:
    """Position, velocity, acceleration and jerk at time `t`."""
    x, v, a, j = (stars[:, k : k + 3] for k in (X, V, ACC, JERK))
    h = t - stars[:, T, None]
    return np.array([x + h * (v + h * (a / 2 + h * j / 6)), v + h * (a + h * j / 2), a + h * j, j])


def wanted_step(stars: Reals, particle: int, softening: float, eta: float) -> float:
    """Aarseth's criterion from exact derivatives. With no force it is no number."""
    total = np.zeros((4, 3))
    add_pulls(stars, stars[particle], float(softening), total)
    acc, jerk, snap, crackle = (math.hypot(*row) for row in total.tolist())
    above, below = eta * (acc * snap + jerk * jerk), jerk * crackle + snap * snap
    return math.sqrt(above / below if below else above * math.inf)


def _cause(
    stars: Reals, ids: Integers, particle: int, softening: float, engine: Engine, frame: Frame
) -> str:
    """The coarsest rounding in the pull of the star that matters most."""
    if not isinstance(engine, HardwareEngine):
        return "Raise integrator.eta, or move these particles near the origin."
    other, r = add_pulls(stars, stars[particle], softening, np.zeros((4, 3)))
    speed = float(np.linalg.norm(stars[other, V : V + 3]))
    spec = engine.spec
    step = 3 * r / max(speed, 1e-300)  # over which the predictor rounds about as the force does
    predicted = stars[other, DT] / step * 2.0**-spec.predictor_bits
    placed, computed = 2.0**-engine.units.xunit / r, 2.0**-spec.force_bits
    if placed > max(predicted, computed):
        return f"Its distance from particle {ids[other]} has few bits: raise machine.xunit."
    if predicted > computed and stars[other, DT] > 2 * step:
        return (
            f"The chip predicts its neighbour, particle {ids[other]}, with {spec.predictor_bits} "
            f"bits over a far longer step: lower integrator.max_step to {step * frame.time:.0e}."
        )
    return f"Raise {' or '.join([*narrowed(spec), 'integrator.eta'])}."


def warning(
    stars: Reals,
    ids: Integers,
    particle: int,
    wanted: float,
    softening: float,
    engine: Engine,
    frame: Frame,
) -> str:
    step, t = stars[particle, DT] * frame.time, frame.date(stars[particle, T])
    return (
        f"Rounding noise makes the steps too short: at t = {t:.6g}, particle {ids[particle]} takes "
        f"steps of {step:.1e}, where its orbit needs {wanted * frame.time:.1e}. "
        + _cause(stars, ids, particle, softening, engine, frame)
    )
