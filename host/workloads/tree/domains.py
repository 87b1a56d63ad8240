"""Orthogonal recursive multi-section: space cut into a box for each of any number of hosts."""

import math

import numpy as np

from grape6.compiling.arrays import Integers, Reals


def sections(hosts: int) -> tuple[int, ...]:
    """Into how many parts each axis is cut, as evenly as the number allows: 12 is 3 by 2 by 2."""
    divisors = [k for k in range(1, hosts + 1) if hosts % k == 0]
    return min(
        (a, b, hosts // a // b)
        for a in divisors
        for b in divisors
        if hosts // a % b == 0 and a >= b >= hosts // a // b
    )


def owners(x: Reals, sample: Reals, shape: tuple[int, ...]) -> Integers:
    """The host of each position, such that every host has an equal share of the sample."""
    found = np.zeros(len(x), np.int64)
    if not (shape and len(x) and len(sample)):
        return found
    axis, parts = 3 - len(shape), shape[0]
    cuts = np.sort(sample[:, axis])[np.arange(1, parts) * len(sample) // parts]
    ours, theirs = (np.searchsorted(cuts, a[:, axis], "right") for a in (x, sample))
    for slab in range(parts):
        within = owners(x[ours == slab], sample[theirs == slab], shape[1:])
        found[ours == slab] = slab * math.prod(shape[1:]) + within
    return found
