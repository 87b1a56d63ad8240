"""What the numbers before the first particle may be: a count, a time, a step."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from grape6.compiling.arrays import Reals
from host.particles.formats.rows import Rows

FORMAT_VERSION = 1
LAYOUTS = ("table", "counted", "phigrape", "stoa")
OWN = re.compile(r"grape6-sim snapshot, format (\d+), N = (\d+), t = ([\d.e+-]+)")


class Layout(NamedTuple):
    name: str
    start: int  # the rows before the particles
    n: float | None  # as the file states it
    t: float
    note: str = ""


def layouts_of(rows: Rows, values: Reals) -> Iterator[Layout]:
    """Every way to read the first few numbers, the likeliest first."""
    ends = np.cumsum(rows.lengths[:3]).tolist()
    head = values[:3].tolist()
    counts = [value > 0 and value % 1 == 0 for value in head]
    if 3 in ends and counts[0] and head[1] in (2, 3):
        yield Layout("stoa", ends.index(3) + 1, head[0], head[2])
    if 3 in ends and counts[1] and head[0] % 1 == 0 and ends[0] < 3:
        yield Layout("phigrape", ends.index(3) + 1, head[1], head[2])
    # What is left of a first particle can look like one line of counts, so those get a remark.
    said = f"{rows.path}:{rows.lines[0]} is read as"
    if ends[0] == 3 and counts[1] and head[0] % 1 == 0:
        usual = head[0] == 0 and rows.lengths[-1] != 8
        yield Layout("counted", 1, head[1], head[2], "" if usual else f"{said} a step, N and t")
    if 2 in ends and counts[0]:
        yield Layout("counted", ends.index(2) + 1, head[0], head[1])
    # A time that is written as a count could be one, of a file that is cut short.
    whole = [word.isdigit() and bool(word.strip("0")) for word in rows.first_words[:2]]
    if 2 in ends and whole == [False, True]:
        note = f"{said} t and N" if ends[0] == 2 else ""
        yield Layout("counted", ends.index(2) + 1, head[1], head[0], note)
    if 3 < ends[0] < 7 and whole[0] and not rows.words:
        yield Layout("counted", 1, head[0], 0.0, f"{said} N and parameters, which are not used")
    if 1 in ends and counts[0]:
        yield Layout("counted", 1, head[0], 0.0)
    for line, text, _ in rows.above:
        if own := OWN.search(text):
            if int(own[1]) > FORMAT_VERSION:
                raise rows.error(line, f"format {own[1]} needs a later release of grape6-sim")
            try:
                yield Layout("table", 0, int(own[2]), float(own[3]))
                return
            except ValueError:
                raise rows.error(line, "the time is damaged") from None
    yield Layout("table", 0, None, 0.0)


def fits(rows: Rows, layout: Layout) -> bool:
    """Whether the first particle looks as this layout would have it, so that its error is
    the one to show.
    """
    after = rows.lengths[layout.start : layout.start + 2].tolist()
    if layout.name == "stoa":
        return after[:1] not in ([7], [8])
    if layout.note and after[:1] == [rows.lengths[0]]:
        return False
    return bool(after) and (after[0] > 3 or after in ([1, 3], [1, 2], [1, 1]))
