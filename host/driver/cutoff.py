"""Functions of distance as the cutoff unit's tables."""

import math
from collections.abc import Callable

from grape6.arithmetic.floats import BIAS, Float
from grape6.chip.cutoff import BITS, ENTRIES, OFFSETS, ONE, Cutoff, Entry
from host.driver.arguments import scalar
from host.errors import InputError

Factor = Callable[[float], float]


def _table(name: str, factor: Factor, length: float) -> tuple[Entry, ...]:
    """The last entry ends one step early, and every greater distance gets its last value."""
    if not callable(factor):
        raise InputError(f"{name} must be a function of the distance, not {factor!r:.60}")
    entries = []
    for k in range(ENTRIES):
        ends = [float(factor(length * (k + side) / ENTRIES)) for side in (0, 1)]
        if not all(0 <= end * ONE < 2 * ONE - 0.5 for end in ends):
            raise InputError(f"the {name} factor must be at least 0 and below 2, not {ends}")
        start, end = (round(value * ONE) for value in ends)
        change = abs(end - start)
        if k == ENTRIES - 1:
            change = -(-change * OFFSETS // (OFFSETS - 1))
        if change >= ONE:
            raise InputError(
                f"the {name} factor changes by 1 or more within 1/{ENTRIES} of the length, "
                "which the table cannot hold"
            )
        entries.append(Entry(start, change, int(end < start)))
    return tuple(entries)


def tabulate(length: float, force: Factor, potential: Factor, xunit: int) -> Cutoff:
    length = scalar("length", length)
    if not 2.0**-xunit <= length <= 2.0 ** (65 - xunit):
        raise InputError(
            f"the cutoff length must be from 2^{-xunit} to 2^{65 - xunit}, not {length:g}"
        )
    fraction, exponent = math.frexp(2.0**-xunit / length)
    scale = Float(BIAS + exponent, 0, 0, int(fraction * 2**BITS), BITS)
    length = 2.0**-xunit / scale.value  # what the 12-bit register really spans
    return Cutoff(scale, _table("force", force, length), _table("potential", potential, length))
