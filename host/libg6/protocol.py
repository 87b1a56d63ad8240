"""The messages from the C library. A recording is the same stream, behind a line that names it.

A message is doubles: its kind, the machine's id, a value, and how many more doubles follow. A
reply is a status and a length in bytes, as doubles, and then those bytes.
"""

import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import numpy as np

from grape6.compiling.arrays import Reals
from host.errors import InputError

VERSION = 1
RECORDING = b"grape6-sim calls, format 1\n"
HELLO, WRITE, TIME, XUNIT, TUNIT, CHECKS, RESET, CALCULATE, LISTS = range(9)
PIPES, MACHINES = 48, 64
# A j-particle is its address, its index and a row of the driver's table. An i-particle is its
# index, x, v, eps2, h2, and the hints for acceleration, jerk and potential.
COLUMNS = {WRITE: 21, CALCULATE: 16}

_HEADER = struct.Struct("=4d")
_KINDS, _IDS = frozenset(range(LISTS + 1)), frozenset(range(MACHINES))


class Message(NamedTuple):
    kind: int
    id: int
    value: float
    rows: Reals


def messages(stream: BinaryIO, copy: BinaryIO | None = None) -> Iterator[Message]:
    """Up to the last that is whole: a program may be killed at any moment."""
    while len(header := stream.read(_HEADER.size)) == _HEADER.size:
        kind, number, value, size = _HEADER.unpack(header)
        columns = COLUMNS.get(kind, 1)
        if kind not in _KINDS or number not in _IDS or not 0 <= size <= 2**16 or size % columns:
            raise InputError("a message is damaged")
        if len(body := stream.read(8 * int(size))) < 8 * size:
            return
        if copy:
            copy.write(header + body)
        rows = np.ndarray((int(size) // columns, columns), np.float64, body)
        yield Message(int(kind), int(number), value, rows)


def reply(status: int, data: bytes = b"") -> bytes:
    return struct.pack("=2d", status, len(data)) + data


def failed(answer: bytes) -> bool:
    return bool(struct.unpack_from("=d", answer)[0] < 0)
