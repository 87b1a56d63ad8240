"""The largest value that any accumulator or adder holds while a force is summed."""

from typing import Any

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.jit import compiled, inline, routine
from grape6.compiling.lanes import LANES, Lanes, absolute, larger, select, spread, sqrt, to_single
from grape6.compiling.loads import load, store
from grape6.compiling.threads import share
from grape6.spec import BOARDS_PER_NETWORK_BOARD
from host.driver.tables import FORCE_COLUMNS, I_EPS2, I_V, I_X

MASS, EPS2 = 3, 4  # the rows after the velocities


@inline
def _added(held: tuple[Lanes, Lanes], term: Lanes) -> tuple[Lanes, Lanes]:
    """A running sum, and the largest size that it or a term has had."""
    total = held[0] + term
    return total, larger(larger(absolute(total), absolute(term)), held[1])


@routine
def _in_chips(arguments: tuple[Any, ...], part: int, parts: int) -> float:
    """Chips are lanes. Fills `sums` and `peaks`, by i-particle, channel and chip."""
    table, places, rest, sums, peaks = arguments
    width = sums.shape[2]
    for p in range(len(table) * part // parts, len(table) * (part + 1) // parts):
        i, nothing = table[p], to_single(spread(0.0))
        for first in range(0, width, LANES):
            ax = ay = az = jx = jy = jz = pot = nothing, nothing
            for c in range(places.shape[1] - width + first, -1, -width):
                dx, dy = to_single(load(places, 0, c) - i[0]), to_single(load(places, 1, c) - i[1])
                dz, du = to_single(load(places, 2, c) - i[2]), load(rest, 0, c) - i[3]
                dv, dw = load(rest, 1, c) - i[4], load(rest, 2, c) - i[5]
                r2 = dx * dx + dy * dy + dz * dz
                r1 = select(r2 > 0, 1.0 / sqrt(r2 + load(rest, EPS2, c) + i[I_EPS2]), 0.0)
                mr1 = load(rest, MASS, c) * r1
                mr3, rv = mr1 * r1 * r1, 3.0 * (dx * du + dy * dv + dz * dw) * r1 * r1
                ax, ay, az = _added(ax, mr3 * dx), _added(ay, mr3 * dy), _added(az, mr3 * dz)
                jx, jy = _added(jx, mr3 * (du - rv * dx)), _added(jy, mr3 * (dv - rv * dy))
                jz, pot = _added(jz, mr3 * (dw - rv * dz)), (pot[0] + mr1, nothing)
            for channel, (total, peak) in enumerate((ax, ay, az, jx, jy, jz, pot)):
                store(sums[p], channel, first, total)
                store(peaks[p], channel, first, peak)
    return 0.0


@compiled
def _dealt(
    everyone: Reals, mass: Reals, symmetric: bool, chips: int, width: int
) -> tuple[Reals, Any]:
    """The j-particles, with `width` columns for each slot of the chips' memories."""
    columns = -(-len(mass) // chips) * width
    places, rest = np.zeros((3, columns)), np.zeros((EPS2 + 1, columns), np.float32)
    for address, j in enumerate(everyone):
        slot, chip = divmod(address, chips)
        c = slot * width + chip
        for axis in range(3):
            places[axis, c], rest[axis, c] = j[I_X + axis], j[I_V + axis]
        rest[MASS, c], rest[EPS2, c] = mass[address], j[I_EPS2] if symmetric else 0.0
    return places, rest


@compiled
def _in_adders(sums: Any, peaks: Any, tree: tuple[int, int, int]) -> Reals:
    """Adds the chips' sums up the tree, in place."""
    chips, module, board = tree
    largest = np.zeros((len(sums), 3))
    for p in range(len(sums)):
        for channel in range(FORCE_COLUMNS):
            values, peak = sums[p, channel], np.float32(0)
            for chip in range(chips):
                peak = max(peak, peaks[p, channel, chip], abs(values[chip]))
            count, level = chips, 0
            while count > 1:
                fan_in = (module, -(-board // module), BOARDS_PER_NETWORK_BOARD)[min(level, 2)]
                for node, first in enumerate(range(0, count, fan_in)):
                    total = np.float32(0)
                    for child in range(first, min(first + fan_in, count)):
                        total += values[child]
                        peak = max(peak, abs(total))
                    values[node] = total
                count, level = -(-count // fan_in), level + 1
            largest[p, channel // 3] = max(largest[p, channel // 3], peak)
    return largest


def peaks_of(
    everyone: Reals, mass: Reals, active: Integers, tree: tuple[int, int, int], symmetric: bool
) -> Reals:
    """The largest term or partial sum of acceleration, jerk and potential, anywhere in the tree.

    `everyone` is a table of i-particles. With `symmetric`, a pair's two softenings are added.
    """
    chips = tree[0]
    width = -(-chips // LANES) * LANES
    sums, peaks = np.empty((2, len(active), FORCE_COLUMNS, width), np.float32)
    j = _dealt(everyone, mass, symmetric, chips, width)
    share(_in_chips, (everyone[active], *j, sums, peaks), len(active), len(mass))
    return _in_adders(sums, peaks, tree)
