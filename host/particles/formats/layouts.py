"""What the numbers before the first particle may be: a count, a time, a step."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from grape6.compiling.arrays import Reals
from host.particles.formats.account import Taken, in_a_row
from host.particles.formats.rows import Rows

FORMAT_VERSION = 1
LAYOUTS = ("table", "counted", "phigrape", "stoa")
PETAR_COLUMNS = 19  # or more; it starts with the usual seven
_N, _T, _STEP = "N", "the time", "the step"
OWN = re.compile(r"grape6-sim snapshot, format (\d+), N = (\d+), t = ([\d.e+-]+)")


class Layout(NamedTuple):
    name: str
    start: int  # the rows before the particles
    roles: tuple[str, ...]  # what the numbers in those rows are; the last goes on to their end
    n: float | None  # as the file states it
    t: float
    note: str = ""


def layouts_of(rows: Rows, values: Reals) -> Iterator[Layout]:
    """Every way to read the first few numbers, the likeliest first."""
    ends = np.cumsum(rows.lengths[:3]).tolist()
    head = values[:3].tolist()
    counts = [value > 0 and value % 1 == 0 for value in head]
    if 3 in ends and counts[0] and head[1] in (2, 3):
        yield Layout("stoa", ends.index(3) + 1, (_N, "the dimension", _T), head[0], head[2])
    stepped = len(head) == 3 and head[0] % 1 == 0 and counts[1]
    if stepped and 3 in ends and ends[0] < 3:
        yield Layout("phigrape", ends.index(3) + 1, (_STEP, _N, _T), head[1], head[2])
    # What is left of a first particle can look like one line of counts, so those get a warning.
    place = f"{rows.path}:{rows.lines[0]}"
    said = f"{place} is read as"
    by_petar = len(rows.lengths) > 1 and rows.lengths[1] >= PETAR_COLUMNS
    if stepped and ends[0] == 3:
        usual = by_petar or (head[0] == 0 and rows.lengths[-1] != 8)
        note = "" if usual else f"{said} a step, N and t"
        yield Layout("counted", 1, (_STEP, _N, _T), head[1], head[2], note)
    if stepped and ends[0] == 9 and by_petar:
        offsets = " ".join(f"{value:g}" for value in values[3:9])
        note = (
            f"{place}: the centre's position and velocity, {offsets}, are not added to the "
            "particles'"
        )
        roles = _STEP, _N, _T, "the centre's offsets"
        yield Layout("counted", 1, roles, head[1], head[2], note if values[3:9].any() else "")
    if 2 in ends and counts[0]:
        yield Layout("counted", ends.index(2) + 1, (_N, _T), head[0], head[1])
    # A time that is written as a count could be one, of a file that is cut short.
    whole = [word.isdigit() and bool(word.strip("0")) for word in rows.first_words[:2]]
    if 2 in ends and whole == [False, True]:
        note = f"{said} t and N" if ends[0] == 2 else ""
        yield Layout("counted", ends.index(2) + 1, (_T, _N), head[1], head[0], note)
    if 3 < ends[0] < 7 and whole[0] and not np.isnan(values[: ends[0]]).any():
        note = f"{said} N and parameters, which are not used"
        yield Layout("counted", 1, (_N, "parameters to skip"), head[0], 0.0, note)
    if 1 in ends and counts[0]:
        yield Layout("counted", 1, (_N,), head[0], 0.0)
    for line, text, _ in rows.above:
        if own := OWN.search(text):
            if int(own[1]) > FORMAT_VERSION:
                raise rows.error(line, f"format {own[1]} needs a later release of grape6-sim")
            try:
                yield Layout("table", 0, (), int(own[2]), float(own[3]))
                return
            except ValueError:
                raise rows.error(line, "the time is damaged") from None
    yield Layout("table", 0, (), None, 0.0)


def counts_taken(rows: Rows, layout: Layout) -> Iterator[Taken]:
    """What each row before the particles is in this layout."""
    first = 0
    for line, length in zip(rows.lines[: layout.start], rows.lengths, strict=False):
        yield Taken(line, in_a_row(layout.roles[first : first + length]), skipped=False)
        first += length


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
