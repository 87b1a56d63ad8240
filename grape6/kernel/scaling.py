"""Which machines and i-particles singles can serve, and the powers of two that make them fit."""

from grape6.arithmetic import power
from grape6.arithmetic.floats import BIAS
from grape6.arithmetic.formats import Formats
from grape6.chip.registers import I_EPS2, I_SCALES
from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.jit import inline, inner
from grape6.compiling.powers import exponent, power_of_two
from grape6.compiling.processor import HAS_FUSED
from grape6.kernel import layout, proof
from grape6.kernel.single_floats import LENGTH_BITS
from grape6.kernel.tiles import value_of

# An i-particle's notes. V_GAIN takes the j-particles' velocities to its own scale, and is 0 if
# nothing moves. A unit takes a scaled product to half of its term. MINUS_V has three columns.
EPS2, V_GAIN, ACC_UNIT, JERK_UNIT, POT_UNIT, MINUS_V = range(layout.SCALING, layout.SCALING + 6)


def suits(formats: Formats) -> bool:
    """With no fused multiply-add in the processor, or other arithmetic, doubles do the work."""
    if not HAS_FUSED or formats.rounding != "jam" or formats.symmetric_softening:
        return False
    table = power.table(formats.force_bits, formats.table_segments)
    fits = all(s.c1 < 2**layout.C1_BITS and s.c2 < 2**layout.C2_BITS for s in table)
    return fits and formats.force_bits <= 24 and formats.jerk_bits <= min(formats.force_bits, 22)


@inline
def shift_for(largest: float, settings: Integers) -> int:
    """The power of two that takes a mass or a speed as high as the jerk's adder allows.

    With both below 2^top, a product is below 2^(2 top + 3), and the adder takes 2^(26 - jerk_bits)
    times that. A top of 47 + jerk_bits / 2 keeps it below 2^123.
    """
    return int(47 + settings[layout.JERK_BITS] // 2 - (exponent(largest) if largest else 0))


@inline
def _factor(power: int) -> float:
    """One that is too small for a single is raised, and still gives too little to count."""
    return power_of_two(max(power, -126))


@inner
def prepare(i: Integers, settings: Integers, extremes: Reals, notes: Reals) -> bool:
    """Fill in the notes, and say whether no value that matters can leave a single's range.

    Scaled, a nonzero dx is at least 2^-63. With masses within 2^56 of each other and dv within
    2^70, all products but one stay above 2^-101, where their errors can still be seen. The
    exception is `dx w`. If that is less, it is either ignored beside `dv mr3`, or the term is far
    below 1. Scaled, eps2 must be a normal single that leaves r2 below 2^64. And the units must be
    singles, the jerk's small enough that what it loses to underflow stays below 1.
    """
    v_low, v_high, _, _ = proof.speeds(i, settings, extremes)
    mass, speed = shift_for(extremes[layout.MASS_HIGH], settings), shift_for(v_high, settings)
    gain = min(speed - shift_for(extremes[layout.V_HIGH], settings), 0)
    notes[V_GAIN] = _factor(gain) if v_high else 0.0
    for axis in range(3):
        notes[MINUS_V + axis] = -value_of(i[layout.V + axis], settings) * power_of_two(speed)
    acc, pot = i[I_SCALES] - BIAS - mass, i[I_SCALES + 2] - BIAS - mass
    jerk = i[I_SCALES + 1] - BIAS - mass - speed
    notes[ACC_UNIT], notes[POT_UNIT] = _factor(acc - 1), _factor(pot - 1)
    notes[JERK_UNIT] = _factor(jerk - 1)
    eps2 = value_of(i[I_EPS2], settings)
    notes[EPS2] = eps2 * 4.0**-LENGTH_BITS
    return bool(
        (eps2 == 0 or 2.0**-60 <= eps2 < 2.0**125)
        and extremes[layout.MASS_HIGH] <= 2.0**56 * extremes[layout.MASS_LOW]
        and v_high <= 2.0**70 * v_low
        and max(acc, pot) <= 127
        and jerk <= 80
    )
