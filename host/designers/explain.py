"""One pair or one prediction, stage by stage, beside the same steps in double precision."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from grape6.arithmetic.accumulator import FLAG_BITS
from grape6.arithmetic.floats import Float
from grape6.arithmetic.formats import CHANNELS, SCALE_OF_CHANNEL
from grape6.chip.force import ForcePipeline
from grape6.chip.layouts import JParticle, Signed, StoredParticle, unpack_i, unpack_j
from grape6.chip.predictor import Prediction, Predictor
from host.driver import arguments, convert, scales
from host.driver.convert import POWER
from host.errors import InputError
from host.output.reports import Rows
from host.settings.machine import MachineSettings

_FLAGS = {0: "", 1: " (too large)", 4: " (underflow)"}


def _row(stage: str, name: str, bits: str, value: float, exact: float) -> dict[str, Any]:
    error = (value - exact) / abs(exact) if exact else None
    values = stage, name, bits, float(value), float(exact), error and float(error)
    return dict(zip(("stage", "name", "bits", "value", "exact", "error"), values, strict=True))


def _bits(a: Float) -> str:
    return f"{'-' if a.sign else '+'}{a.man:0{(a.bits + 3) // 4}x} e{a.exp}{' zero' * a.zero}"


def _stored(machine: MachineSettings, given: Mapping[str, Any]) -> StoredParticle:
    formats = machine.spec.formats
    defaults = dict.fromkeys(("aby2", "a1by6", "a2by18", "eps2")) | {"index": 1, "t": 0}
    index, table = arguments.j_table(arguments.broadcast(defaults | dict(given)), machine.units)
    constants = convert.constants_for(machine.units, formats)
    return unpack_j(
        convert.j_words(table, index, constants, formats.j_words, convert.nothing_written())[
            0
        ].tolist()
    )


def explain_pair(
    machine: MachineSettings, vectors: Sequence[Sequence[float]], mass: float, softening: float
) -> Rows:
    """Values are in the user's units. The pair's own results serve as its hints."""
    xi, vi, xj, vj = vectors
    formats, units, eps2 = machine.spec.formats, machine.units, softening**2
    dx, dv = np.subtract(xj, xi), np.subtract(vj, vi)
    if not (r2 := dx @ dx + eps2) > 1e-60:
        raise InputError("the particles are at one place, so the softening must be above 0")
    mr5, rv = mass * r2**-2.5, dx @ dv
    acc, jerk, pot = dx * mr5 * r2, dv * mr5 * r2 - 3 * rv * mr5 * dx, mr5 * r2 * r2
    eps2 /= 2 if formats.symmetric_softening else 1

    stored = _stored(
        machine, {"dt": units.time_resolution, "mass": mass, "x": xj, "v": vj, "eps2": eps2}
    )
    hints: dict[str, Any] = {"hint_acc": acc, "hint_jerk": jerk / 6, "hint_pot": pot}
    constants, particles = convert.constants_for(units, formats), []
    # The predictor is left out, so the j-particle's velocity is a single too.
    for x, v in (xi, vi), (xj, vj):
        given: dict[str, Any] = {"index": 0, "x": x, "v": v, "eps2": eps2, "h2": 0, **hints}
        index, table = arguments.i_table(arguments.broadcast(given), units)
        state = scales.first_scales(table, constants)
        particles.append(unpack_i(convert.i_words(table, index, state, constants)[0].tolist()))
    p = ForcePipeline(formats)(
        particles[0], JParticle(particles[1].x, particles[1].v, stored.mass, 1, stored.eps2)
    )

    def floats(
        stage: str, name: str, ours: Any, exact: Any, lengths: int, speeds: int = 0
    ) -> Iterator[dict[str, Any]]:
        unit = -units.xunit * lengths + (units.tunit - units.xunit) * speeds
        each = (
            [("", ours, exact)] if isinstance(ours, Float) else zip("xyz", ours, exact, strict=True)
        )
        for axis, a, value in each:
            yield _row(stage, name + axis, _bits(a), math.ldexp(a.value, unit), value)

    rows = [
        *floats("position difference", "d", p.dx, dx, 1),
        *floats("velocity difference", "dv", p.dv, dv, 0, 1),
        *floats("distance squared", "r2", p.r2, r2, 2),
        *floats("inverse powers", "mr5", p.mr5, mr5, -5),
        *floats("inverse powers", "mr3", p.mr3, mr5 * r2, -3),
        *floats("inverse powers", "mr1", p.mr1, pot, -1),
        *floats("acceleration", "a", p.acc, acc, -2),
        *floats("radial velocity", "rv", p.rv, rv, 1, 1),
        *floats("jerk weight", "w", p.w, 3 * rv * mr5, -4, 1),
        *floats("jerk", "j", p.jerk, jerk, -3, 1),
    ]
    for channel, (name, exact) in enumerate(zip(CHANNELS, [*acc, *jerk, pot], strict=True)):
        kind = SCALE_OF_CHANNEL[channel]
        term = p.terms[channel]
        width = formats.accumulator_bits[channel]
        bits = f"{term % 2**width:0{(width + 3) // 4}x}{_FLAGS[p.flags >> FLAG_BITS * channel & 7]}"
        value = math.ldexp(term, int(constants[POWER + kind] - state[0, kind]) - 512)
        rows.append(_row("fixed point", name, bits, value, exact))
    return rows


def explain_prediction(
    machine: MachineSettings, orbit: Sequence[float], dt: float, elapsed: float
) -> Rows:
    """One component. `orbit` is the position and its first four derivatives.

    The running sums `px` and `pv` are shown as distances: the velocity's times the step.
    """
    units, (x, v, a, j, s) = machine.units, orbit
    vectors = {
        name: [c, 0, 0]
        for name, c in zip(
            ("x", "v", "aby2", "a1by6", "a2by18"), (x, v, a / 2, j / 6, s / 18), strict=True
        )
    }
    stored = _stored(machine, {"dt": dt, "mass": 1, **vectors})
    if not 0 <= elapsed < min(2 * dt, units.time_range):
        raise InputError(
            f"the elapsed time must be at least 0 and below two steps, not {elapsed:g}"
        )
    predictor, p = Predictor(machine.spec.formats), Prediction(stored, units.time_word(elapsed))
    unit, tau = 2.0 ** (stored.vexp - units.xunit - predictor.wv), elapsed / dt

    def fixed(stage: str, name: str, ours: Signed, exact: float) -> dict[str, Any]:
        sign = "-" if ours.sign else "+"
        return _row(
            stage,
            name,
            f"{sign}{ours.magnitude:06x}",
            float(f"{sign}1") * ours.magnitude * unit,
            exact,
        )

    cv, ca, cj, cs = v * dt, a / 2 * dt**2, j / 6 * dt**3, s / 18 * dt**4
    coefficients = zip("VAJS", stored.components[0][1:], (cv, ca, cj, cs), strict=True)
    rows = [fixed("memory", name, predictor.read(c), exact) for name, c, exact in coefficients]
    px, pv = [0.75 * cs * tau], [cs * tau]
    for c, factor in (cj, 3), (ca, 2):
        px.append((px[-1] + c) * tau)
        pv.append((pv[-1] + c) * tau * factor if factor == 3 else (pv[-1] + 2 * c) * tau)
    px.append((px[-1] + cv) * tau)
    pv.append(pv[-1] + cv)
    for k, stage in enumerate(predictor.stages):
        stage(p)
        if k == 0:
            rows.append(_row("elapsed", "tau", f"{p.tau:06x}", p.tau / 2**23, tau))
        elif k <= len(px):
            # The chip holds the velocity's sum halved until the acceleration has joined it.
            rows += [
                fixed(stage.__name__, "px", p.px[0], px[k - 1]),
                fixed(stage.__name__, "pv", p.pv[0], pv[k - 1] / (2 if k == 2 else 1)),
            ]
    position, speed = p.j.x[0], p.j.v[0]
    return [
        *rows,
        _row("output", "x", f"{position % 2**64:016x}", position * 2.0**-units.xunit, x + px[-1]),
        _row(
            "output",
            "v",
            _bits(speed),
            speed.value * 2.0 ** (units.tunit - units.xunit),
            pv[-1] / dt,
        ),
    ]
