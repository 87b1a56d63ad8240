"""The one place that rounds.

Each function returns the magnitude `m` divided by `2^k`. For `k <= 0` that is exact.
"""

from collections.abc import Callable
from typing import Literal

Rounding = Literal["jam", "nearest-even", "truncate"]


def truncate(m: int, k: int) -> int:
    """Round down. The error is below 1 and never positive."""
    return m >> k if k > 0 else m << -k


def jam(m: int, k: int) -> int:
    """Round to odd, as GRAPE-6 does. The error is below 1, unbiased, and never carries."""
    inexact = k > 0 and m % (1 << k) != 0
    return truncate(m, k) | inexact


def nearest_even(m: int, k: int) -> int:
    """Round as IEEE 754 does. The error is at most 1/2; the result may carry into a new bit."""
    if k <= 0:
        return m << -k
    return (m + (1 << (k - 1)) - 1 + ((m >> k) & 1)) >> k


ROUNDERS: dict[Rounding, Callable[[int, int], int]] = {
    "jam": jam,
    "nearest-even": nearest_even,
    "truncate": truncate,
}


def wrap(value: int, bits: int) -> int:
    """The value as a two's-complement register of this width holds it."""
    half = 1 << (bits - 1)
    return (value + half) % (2 * half) - half
