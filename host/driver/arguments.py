"""The arguments of `Grape6`, checked and laid out as tables."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from grape6.compiling.arrays import Integers, Reals
from host.driver.tables import I_COLUMNS
from host.errors import InputError, listed
from host.settings.units import SINGLE, Units

VECTORS = {"x", "v", "aby2", "a1by6", "a2by18", "hint_acc", "hint_jerk"}
J_NAMES = "t", "dt", "mass", "x", "v", "aby2", "a1by6", "a2by18", "eps2"  # in the table's order


def refuse(bad: NDArray[np.bool_], index: Integers, message: str) -> None:
    """Raise an error if any row is bad, naming the particles."""
    if np.count_nonzero(bad):  # quicker than `any` for a few particles
        rows = bad.reshape(len(bad), -1).any(axis=1)
        raise InputError(f"{listed('particle', index[rows])}: {message}")


def broadcast(given: Mapping[str, ArrayLike | None]) -> dict[str, Reals]:
    """Arrays of one length, with three columns for a vector. None stands for 0."""
    arrays = {}
    for name, value in given.items():
        try:
            array = np.asarray(0 if value is None else value)
            if array.dtype.kind not in "iufbO":
                raise TypeError
            array = array.astype(np.float64)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{name} must be real numbers, not {value!r:.60}") from None
        vector = name in VECTORS
        if array.ndim > 1 + vector or (
            vector and array.size and array.shape[-1:] not in [(), (3,)]
        ):
            wanted = "(n, 3) or (3,)" if vector else "(n,)"
            raise InputError(f"{name} must be a scalar or have shape {wanted}, not {array.shape}")
        arrays[name] = array.reshape(-1, 3) if vector and array.ndim else array.reshape(-1, 1)
    lengths = {name: len(array) for name, array in arrays.items() if len(array) != 1}
    if len(set(lengths.values())) > 1:
        found = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise InputError(f"the arguments must have one entry for each particle, but {found}")
    count = next(iter(lengths.values()), 1)
    for name, array in arrays.items():
        shape = count, 3 if name in VECTORS else 1
        if array.shape != shape:  # `broadcast_to` takes as long as 10,000 interactions
            arrays[name] = np.empty(shape)
            arrays[name][:] = array
    return arrays


def present(given: dict[str, ArrayLike]) -> dict[str, ArrayLike | None]:
    for name, value in given.items():
        if value is None:
            raise InputError(f"{name} is needed, and cannot be None")
    return dict(given)


def scalar(name: str, value: ArrayLike) -> float:
    if isinstance(value, float):
        return float(value)
    values = broadcast(present({name: value}))[name]
    if len(values) != 1:
        raise InputError(f"{name} must be one number, not {len(values)}")
    return float(values[0, 0])


def whole(name: str, values: Reals, low: int, high: int) -> Integers:
    good = (values >= low) & (values <= high) & (values == np.floor(values))
    if np.count_nonzero(~good):
        raise InputError(
            f"{name} must be a whole number from {low} to {high}, not {values[~good][0]:g}"
        )
    return values[:, 0].astype(np.int64)


def _index_and_checks(a: Mapping[str, Reals], units: Units) -> Integers:
    index = whole("index", a["index"], -(2**31), 2**32 - 1)
    for name, values in a.items():
        if not name.startswith("hint") and name != "h2":
            refuse(~np.isfinite(values), index, f"{name} is not finite")
    limit = units.position_range
    refuse(
        (a["x"] >= limit) | (a["x"] < -limit),
        index,
        f"x is outside the machine's range of -{limit:g} to {limit:g}; lower xunit",
    )
    largest = units.largest_square
    refuse((a["eps2"] < 0) | (a["eps2"] > largest), index, f"eps2 must be from 0 to {largest:g}")
    return index


def j_table(a: Mapping[str, Reals], units: Units) -> tuple[Integers, Reals]:
    index = _index_and_checks(a, units)
    dt, mass = a["dt"], abs(a["mass"])
    fraction, exponent = np.frexp(dt)
    refuse(fraction != 0.5, index, "dt must be a power of two")
    step_bit = exponent - 1 + units.tunit
    refuse(
        (step_bit < 0) | (step_bit > 63),
        index,
        f"dt must be from 2^{-units.tunit} to 2^{63 - units.tunit}; change tunit",
    )
    refuse(np.fmod(a["t"], dt) != 0, index, "t must be a multiple of dt")
    refuse(
        (mass > SINGLE.max) | ((mass < SINGLE.tiny) & (mass > 0)),
        index,
        f"the mass must be 0 or fit single precision, {SINGLE.tiny:.1e} to {SINGLE.max:.1e}",
    )
    for order, name in enumerate(J_NAMES[4:8], 1):
        refuse(
            abs(a[name]) >= 2 * units.position_range / dt**order,
            index,
            f"{name} would carry it across the whole position range in one step; "
            "shorten dt or lower xunit",
        )
    return index, np.hstack([a[name] for name in J_NAMES])


def check_j_table(index: Integers, table: Reals, units: Units) -> None:
    """The checks of `j_table`, on a table that is already laid out."""
    ends = np.cumsum([3 if name in VECTORS else 1 for name in J_NAMES])
    columns = dict(zip(J_NAMES, np.split(table, ends[:-1], axis=1), strict=True))
    j_table(columns | {"index": index[:, None].astype(np.float64)}, units)


def i_table(a: Mapping[str, Reals], units: Units) -> tuple[Integers, Reals]:
    index = _index_and_checks(a, units)
    refuse(~(a["h2"] >= 0), index, "h2 must be 0 or more")
    fastest = float(SINGLE.max) * 2.0 ** (units.tunit - units.xunit)
    refuse(abs(a["v"]) > fastest, index, f"v must be below {fastest:g}")
    hints = [abs(a[f"hint_{name}"]).max(axis=1, keepdims=True) for name in ("acc", "jerk", "pot")]
    h2 = np.minimum(a["h2"], units.largest_square)
    table = np.concatenate([a["x"], a["v"], a["eps2"], h2, *hints], axis=1)
    assert table.shape[1] == I_COLUMNS
    return index, table
