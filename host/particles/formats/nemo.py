"""NEMO's binary snapshots, in either byte order.

A file is a row of items: a magic number, a type and a tag as C strings, for an array its dimensions
ending in 0, and then the data. Items of type ( and ) open and close a set.
"""

import math
import os
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from host.errors import InputError
from host.particles.particles import Particles, Reading, check_count, spatial

_SINGLE, _ARRAY = 0x0992, 0x0B92
_TYPES = dict.fromkeys("acb", "u1") | {"s": "i2", "i": "i4", "l": "i8"}
_TYPES |= {"h": "f2", "f": "f4", "d": "f8"}
_WANTED = ("Nobj", "Time", "CoordSystem", "Mass", "PhaseSpace", "Position", "Velocity")
_CARTESIAN = 1


def byte_order(head: bytes) -> str | None:
    for mark, order in ("<", "little"), (">", "big"):
        if int.from_bytes(head[:2], order) in (_SINGLE, _ARRAY) and head[3:4] == b"\0":  # type: ignore[arg-type]
            return mark
    return None


class _Items:
    def __init__(self, path: Path, file: BinaryIO) -> None:
        self.path, self.file = path, file
        self.size = path.stat().st_size
        if not (order := byte_order(file.read(4))):
            raise InputError(f"{path} is not a NEMO binary file")
        self.order = order
        file.seek(0)

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}, byte {self.file.tell():,}: {message}")

    def _bytes_of(self, kind: str, count: int) -> int:
        if (size := count * int(kind[1])) > self.size - self.file.tell():
            raise self.error("the file is cut short")
        return size

    def _numbers(self, kind: str, count: int = 1) -> NDArray[Any]:
        return np.frombuffer(self.file.read(self._bytes_of(kind, count)), self.order + kind)

    def _word(self) -> str:
        word = bytearray()
        while letter := self._numbers("u1")[0]:
            word.append(letter)
            if len(word) > 256:
                raise self.error("a tag is damaged")
        return word.decode("latin-1")

    def next(self) -> tuple[str, str, NDArray[Any] | None]:
        """The type and tag of the next item, and its data if that is wanted."""
        if (magic := self._numbers("u2")[0]) not in (_SINGLE, _ARRAY):
            raise self.error("no item starts here, so the file is damaged")
        kind = self._word()
        tag, shape = "" if kind == ")" else self._word(), list[int]()
        if kind in ("(", ")"):
            return kind, tag, None
        while magic == _ARRAY and (length := int(self._numbers("u4")[0])):
            shape.append(length)
            if len(shape) > 8:
                raise self.error(f"the dimensions of {tag!r} are damaged")
        if kind not in _TYPES:
            raise self.error(f"the item {tag!r} has the unknown type {kind!r}")
        if tag not in _WANTED:
            self.file.seek(self._bytes_of(_TYPES[kind], math.prod(shape)), os.SEEK_CUR)
            return kind, tag, None
        self._bytes_of(_TYPES[kind], math.prod(shape))
        check_count(str(self.path), max(shape, default=0))
        return kind, tag, self._numbers(_TYPES[kind], math.prod(shape)).reshape(shape)


def _first_snapshot(items: _Items) -> dict[str, NDArray[Any]]:
    """The first that has particles. Some hold only diagnostics."""
    depth, found = 0, dict[str, NDArray[Any]]()
    while depth or items.file.tell() < items.size:
        kind, tag, data = items.next()
        if kind == "(":
            depth += 1
        elif kind == ")":
            depth -= 1
        if data is not None:
            found[tag] = data
        if depth == 0 and found.keys() & {"PhaseSpace", "Position"}:
            return found
    raise InputError(f"{items.path} holds no snapshot with particles")


def read(path: Path) -> Reading:
    with path.open("rb") as file:
        items = _Items(path, file)
        found = _first_snapshot(items)
        more = file.tell() < items.size
    mass, phase = found.get("Mass"), found.get("PhaseSpace")
    x, v = found.get("Position"), found.get("Velocity")
    if phase is not None and phase.ndim == 3 and phase.shape[1] == 2:
        x, v = phase[:, 0], phase[:, 1]
    if mass is None or x is None or v is None:
        raise InputError(f"{path}: the snapshot lacks masses, positions or velocities")
    n, t, system = (
        found.get(tag, np.array(default))
        for tag, default in (("Nobj", mass.size), ("Time", 0.0), ("CoordSystem", _CARTESIAN << 16))
    )
    if (
        n.ndim
        or t.ndim
        or system.ndim
        or mass.shape != (n,)
        or x.shape != v.shape
        or x.shape not in ((n, 2), (n, 3))
    ):
        raise InputError(f"{path}: the sizes of the snapshot's items do not agree")
    if system // 2**16 != _CARTESIAN:
        raise InputError(f"{path}: the coordinates are not Cartesian")
    notes = (f"{path} goes on after its first snapshot; only that is read",) if more else ()
    particles = Particles(mass.astype(np.float64), spatial(x), spatial(v), float(t))
    vectors = "Mass, Position and Velocity" if x is found.get("Position") else "Mass and PhaseSpace"
    return Reading(particles, "nemo", notes, f"from the {vectors} of a NEMO snapshot")
