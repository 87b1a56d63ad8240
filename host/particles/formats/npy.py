"""NumPy's .npy tables: a row for each particle, or a structured array with named fields."""

from collections.abc import Sequence
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from grape6.compiling.arrays import Reals
from host.errors import InputError
from host.particles.formats import columns as named
from host.particles.formats.account import columns_read
from host.particles.formats.columns import ADVICE, BY_WIDTH, UNNAMED
from host.particles.formats.doubts import Table, doubts
from host.particles.particles import Reading, check_count, units_note

MARK = b"\x93NUMPY"
_VECTORS = {"x": "", "r": "", "coordinates": "", "v": "v", "velocities": "v"}
_VECTORS |= {"pos": "", "position": "", "positions": "", "vel": "v", "velocity": "v"}


def _reals(values: Any) -> Reals:
    """What is no real number is NaN, which is refused if its column is needed."""
    real = values.dtype.kind in "iuf"
    return np.array(values, np.float64) if real else np.full(values.shape, np.nan)


def _fields(stored: Any) -> tuple[Reals, list[str]]:
    columns = {}
    for name in stored.dtype.names:
        values = stored[name]
        if values.ndim == 1:
            columns[name] = _reals(values)
        elif name.lower() in _VECTORS and values.shape[1:] in ((2,), (3,)):
            for axis, column in zip("xyz", values.T, strict=False):
                columns[_VECTORS[name.lower()] + axis] = _reals(column)
    return np.array(list(columns.values())).T, list(columns)


def _table(stored: Any, given: list[str]) -> tuple[Reals, list[str]]:
    if stored.dtype.names and stored.ndim == 1:
        table, names = _fields(stored)
    elif stored.ndim == 2 and stored.dtype.kind in "iuf":
        table, names = _reals(stored), []
    else:
        raise ValueError(
            f"it holds {stored.dtype} in the shape {stored.shape}, and not a row of real numbers "
            "for each particle"
        )
    if given and len(given) != table.shape[-1]:
        raise ValueError(f"it has {table.shape[-1]} columns, but {len(given)} are named")
    if not (names := given or names) and table.shape[-1] not in UNNAMED:
        turn = "Save its transpose, or for" if len(table) in UNNAMED else "For"
        raise ValueError(
            f"it has {table.shape[-1]} columns, but {BY_WIDTH}. {turn} others, {ADVICE}"
        )
    return table, names


def read(path: Path, columns: Sequence[str]) -> Reading:
    try:  # mapping it reads nothing yet, and never unpickles
        stored = np.lib.format.open_memmap(path, "r")
    except (ValueError, SyntaxError, TokenError, OverflowError, TypeError) as error:
        raise InputError(
            f"{path} is cut short, or is not a .npy table of numbers: {error}"
        ) from None
    if not stored.size:
        raise InputError(f"{path} holds no particles")
    check_count(str(path), max(stored.shape, default=0))
    try:
        table, names = _table(stored, named.listed_names(columns))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    source = "given" if columns else "named in the file" if names else "assumed"
    try:
        names = names or named.usual_names(table)
        at = named.places(names)
    except ValueError as error:
        raise InputError(f"columns: {error}" if columns else f"{path}: {error}; {ADVICE}") from None
    if len(named.other_times(table, at)):
        raise InputError(f"{path}: the particles are not all at one time")
    notes = []
    if "z" not in at and not columns:
        notes.append(named.flat_note(path))
    if any(map(named.has_unit, names)):
        notes.append(units_note(path))
    if path.stat().st_size > stored.offset + stored.nbytes:
        notes.append(f"{path} goes on after its first array; only that is read")
    at |= named.optional_places(names)
    particles = named.particles_of(table, at, 0.0)
    particles.check(str(path))
    shown = Table(table, names, at, source == "assumed", counted=False)
    notes += doubts(shown, particles, path, lambda k: f"{path}: row {k}")
    return Reading(particles, "npy", tuple(notes), columns_read(names, at, source))
