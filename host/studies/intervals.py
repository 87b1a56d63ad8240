"""Counts with their intervals."""

import math

Z = 1.96  # all intervals hold 95%


def poisson(count: int) -> tuple[float, float]:
    """The means that could have given this count, by Wilson and Hilferty's approximation."""

    def end(k: int, z: float) -> float:
        return k * (1 - 1 / (9 * k) + z / (3 * math.sqrt(k))) ** 3 if k else 0.0

    return end(count, -Z), end(count + 1, Z)


def proportion(count: int, total: int) -> tuple[float, float]:
    """Wilson's interval."""
    if not total:
        return 0.0, 1.0
    middle, width = count + Z**2 / 2, Z * math.sqrt(count * (total - count) / total + Z**2 / 4)
    return (middle - width) / (total + Z**2), (middle + width) / (total + Z**2)


def above(interval: tuple[float, float], limit: float) -> bool | None:
    """None if the interval has the limit in it."""
    return True if interval[0] > limit else False if interval[1] < limit else None
