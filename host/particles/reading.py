"""Particle files of any format, recognised by their content."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from host.errors import InputError
from host.particles.formats import foreign, nemo, npy, starlab, tables
from host.particles.formats.layouts import LAYOUTS
from host.particles.particles import Particles, Reading
from host.settings.text import check_file, encoding_of, unreadable
from host.settings.values import suggestion

MAX_BYTES = 2**33
FORMATS = (*LAYOUTS, "nemo", "starlab", "hdf5", "npy")


def _recognised(path: Path) -> str | None:
    """None is a table of some layout."""
    with path.open("rb") as file:
        head = file.read(4096)
    if b"\x89HDF\r\n\x1a\n" in (head[k : k + 8] for k in (0, 512, 1024, 2048)):
        return "hdf5"
    if nemo.byte_order(head):
        return "nemo"
    if head.startswith(npy.MARK):
        return "npy"
    if refusal := foreign.refusal(head):
        raise InputError(f"{path} is {refusal}")
    text = head.decode(encoding_of(head), errors="replace")
    if "\0" in text.rstrip("\0"):
        raise InputError(
            f"{path} is a binary file, but not a NEMO snapshot, HDF5 or .npy; save it as CSV"
        )
    return "starlab" if starlab.OPENING.search(text.replace("\r", "\n")) else None


def read(path: Path, form: str | None = None, columns: Sequence[str] = ()) -> Reading:
    if form is not None and form not in FORMATS:
        raise InputError(
            f"there is no format {form!r:.60}; {suggestion(str(form), FORMATS, 'formats')}"
        )
    check_file(path, MAX_BYTES)
    try:
        form = form or _recognised(path)
        if columns and form in ("stoa", "nemo", "starlab", "hdf5"):
            raise InputError(f"{path}: the {form} format has no columns to name")
        with np.errstate(all="ignore"):  # what is not finite is refused below
            if form == "hdf5":
                from host.particles.formats import hdf5

                reading = hdf5.read(path)
            elif form == "npy":
                reading = npy.read(path, columns)
            elif form in ("nemo", "starlab"):
                reading = (nemo.read if form == "nemo" else starlab.read)(path)
            else:
                reading = tables.read(path, form, columns)
    except OSError as error:
        raise unreadable(path, error) from None
    reading.particles.check(str(path))
    return reading


def read_particles(
    path: str | os.PathLike[str], format: str | None = None, columns: str | Sequence[str] = ()
) -> Particles:
    """Read a particle file, or a snapshot.

    path: the file. Its content shows its format.
    format: overrides that, such as `table`, `nemo` or `hdf5`.
    columns: the names of a table's columns, such as "id m x y z vx vy vz".
    """
    reading = read(Path(path), format, [columns] if isinstance(columns, str) else columns)
    for note in reading.notes:
        warnings.warn(note, stacklevel=2)
    return reading.particles
