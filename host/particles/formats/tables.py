"""Particles as text: tables with or without names, and the layouts that start with a count."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from grape6.compiling.arrays import Reals
from host.errors import InputError
from host.particles.formats import columns as named
from host.particles.formats.rows import Rows, fields
from host.particles.particles import Particles, Reading, check_count, spatial

FORMAT_VERSION = 1
LAYOUTS = ("table", "counted", "phigrape", "stoa")
_OWN = re.compile(r"grape6-sim snapshot, format (\d+), N = (\d+), t = ([\d.e+-]+)")
_UNNAMED = {5: "m x y vx vy", 7: "m x y z vx vy vz", 8: "id m x y z vx vy vz"}
_ADVICE = "name them with `columns`, such as [id, m, x, y, z, vx, vy, vz]"


class Layout(NamedTuple):
    name: str
    start: int  # the rows before the particles
    n: float | None  # as the file states it
    t: float


def write(path: Path, particles: Particles) -> None:
    """It reads back exactly."""
    with path.open("w", newline="\n") as file:
        about = f"format {FORMAT_VERSION}, N = {len(particles)}, t = {float(particles.t)!r}"
        names = " ".join([_UNNAMED[7], *particles.gas])
        file.write(f"# grape6-sim snapshot, {about}\n# {names}\n")
        for row in np.column_stack(
            [particles.mass, particles.x, particles.v, *particles.gas.values()]
        ):
            file.write(" ".join(map(repr, row.tolist())) + "\n")


def _header(rows: Rows) -> tuple[int, list[str]] | None:
    """The nearest line above the numbers that names columns, in a comment or not."""
    for line, text, comment in reversed(rows.above):
        text = re.sub(r"^\s*(columns?|cols|fields|format)\s*[:=]", "", text, flags=re.IGNORECASE)
        names = fields(named.UNIT.sub(lambda unit: re.sub(r"[\s,;]", "", unit[0]), text))
        while names and not names[-1]:
            names.pop()
        if sum(named.meaning(name) is not None for name in names) >= 3 + comment:
            return line, names
    for line, text, comment in rows.above[-1:]:
        names = fields(text)
        like_names = re.search("[,;\t]", text) or max(map(len, names), default=9) < 4
        if not comment and len(names) == rows.lengths[0] > 4 and like_names:
            raise rows.error(line, f"these do not name known columns; {_ADVICE}")
    described = " ".join(text for _, text, _ in rows.above).lower()
    if re.search(r"\b(pos\w*|x)\b.*\b(vel\w*|vx)\b.*\bmass", described) and not re.search(
        r"\bmass.*\b(pos\w*|x)\b", described
    ):
        raise rows.error(rows.above[-1][0], f"the text above seems to put the mass last; {_ADVICE}")
    return None


def _layouts(rows: Rows, values: Reals) -> Iterator[Layout]:
    """Every way to read the first few numbers, the likeliest first."""
    ends = np.cumsum(rows.lengths[:3]).tolist()
    head = values[:3].tolist()
    counts = [value > 0 and value % 1 == 0 for value in head]
    if 3 in ends and counts[0] and head[1] in (2, 3):
        yield Layout("stoa", ends.index(3) + 1, head[0], head[2])
    if 3 in ends and counts[1] and head[0] % 1 == 0 and ends[0] < 3:
        yield Layout("phigrape", ends.index(3) + 1, head[1], head[2])
    if 2 in ends and counts[0]:
        yield Layout("counted", ends.index(2) + 1, head[0], head[1])
    if 1 in ends and counts[0]:
        yield Layout("counted", 1, head[0], 0.0)
    for line, text, _ in rows.above:
        if own := _OWN.search(text):
            if int(own[1]) > FORMAT_VERSION:
                raise rows.error(line, f"format {own[1]} needs a later release of grape6-sim")
            try:
                yield Layout("table", 0, int(own[2]), float(own[3]))
                return
            except ValueError:
                raise rows.error(line, "the time is damaged") from None
    yield Layout("table", 0, None, 0.0)


def _all_numbers(rows: Rows, columns: Sequence[int]) -> None:
    if bad := [rows.words[column] for column in columns if column in rows.words]:
        line, word = min(bad)
        raise rows.error(line, f"{word!r:.40} is not a number" if word else "a number is missing")


def _check_total(rows: Rows, layout: Layout, found: float) -> None:
    check_count(str(rows.path), found)
    if layout.n is not None and found != layout.n:
        why = "is cut short" if found < layout.n else "goes on; keep one snapshot in a file"
        raise rows.error(
            rows.lines[-1],
            f"the file states N = {layout.n:.0f}, but it holds {found:.10g} particles: it {why}",
        )


def _stoa(rows: Rows, values: Reals, layout: Layout) -> Reading:
    _all_numbers(rows, list(rows.words))
    dimensions = int(values[1])
    _check_total(rows, layout, (len(values) - 3) / (1 + 2 * dimensions))
    n = (len(values) - 3) // (1 + 2 * dimensions)
    x, v = map(spatial, values[3 + n :].reshape(2, n, dimensions))
    return Reading(Particles(values[3 : 3 + n].copy(), x, v, layout.t), "stoa")


def _rows_of_a_particle(rows: Rows, start: int, widths: Sequence[int], named_columns: bool) -> int:
    """How many rows hold one particle. The file must repeat their pattern to its end."""
    lengths = np.frombuffer(rows.lengths, np.int32)[start:]
    if not len(lengths):
        raise rows.error(rows.lines[-1], "the file ends before the first particle")
    sums = np.cumsum(lengths[:16]).tolist()
    # Equal short rows could be cut into particles in many ways.
    periods = [
        k + 1
        for k, width in enumerate(sums)
        if width in widths and (k == 0 or named_columns or len(set(lengths[: k + 1])) > 1)
    ]
    if not periods:
        what = (
            f"{widths[0]} columns are named"
            if named_columns
            else f"7 are m x y z vx vy vz, and 8 have an id first. For others, {_ADVICE}"
        )
        raise rows.error(rows.lines[start], f"this row has {lengths[0]} fields, but {what}")
    wrong = {
        p: np.flatnonzero(lengths != np.tile(lengths[:p], len(lengths) // p + 1)[: len(lengths)])
        for p in periods
    }
    period = max(
        periods,
        key=lambda p: wrong[p][0] if len(wrong[p]) else len(lengths) + (len(lengths) % p == 0),
    )
    if len(wrong[period]):
        k = wrong[period][0]
        cut = (
            "; the file seems cut short"
            if k == len(lengths) - 1 and lengths[k] < lengths[k % period]
            else ""
        )
        raise rows.error(
            rows.lines[start + k],
            f"expected {lengths[k % period]} numbers as on line "
            f"{rows.lines[start + k % period]}, not {lengths[k]}{cut}",
        )
    if len(lengths) % period:
        raise rows.error(rows.lines[-1], "the file is cut short within a particle")
    return period


def _counts_rows(column: Reals) -> bool:
    return bool(len(column) > 3 and column[0] in (0, 1) and (np.diff(column) == 1).all())


def _guess_names(rows: Rows, table: Reals, line: int) -> list[str]:
    first, width = table[:, 0], table.shape[1]
    if width == 8 and not ((first % 1 == 0) | np.isnan(first)).all():
        raise rows.error(
            line, f"the first of 8 columns is no id, so their order is unknown; {_ADVICE}"
        )
    if width == 8 and _counts_rows(table[:, -1]) and not _counts_rows(first):
        raise rows.error(
            line, f"the last of 8 columns counts the rows, so the id may be last; {_ADVICE}"
        )
    if width < 8 and _counts_rows(first):
        raise rows.error(
            line, f"the first of {width} columns counts the rows, so it may be no mass; {_ADVICE}"
        )
    return _UNNAMED[width].split()


def _records(
    rows: Rows, values: Reals, layout: Layout, header: tuple[int, list[str]] | None
) -> Reading:
    start, notes = layout.start, []
    line, names = header or (0, [])
    if header and start < len(rows.lengths) and rows.lengths[start] == len(names) + 1 and line:
        names = ["", *names]  # an index column has no name
    period = _rows_of_a_particle(
        rows, start, [len(names)] if header else list(_UNNAMED), bool(header)
    )
    table = values[sum(rows.lengths[:start]) :].reshape(
        -1, sum(rows.lengths[start : start + period])
    )
    _check_total(rows, layout, len(table))
    first = table[:, 0][~np.isnan(table[:, 0])]
    if (
        header
        and len(names) > len(header[1])
        and not ((first % 1 == 0).all() and (np.diff(first) > 0).all())
    ):
        raise rows.error(
            line, f"the rows have one field more than this header, and it is no index; {_ADVICE}"
        )
    if period > 1 and len(table) == 1 and layout.n is None and not header:
        raise rows.error(
            rows.lines[-1], f"these rows make one particle, or a file that is cut short; {_ADVICE}"
        )
    try:
        at = named.places(names or _guess_names(rows, table, rows.lines[start]))
    except InputError:
        raise
    except ValueError as error:
        raise (
            rows.error(line, f"{error}; {_ADVICE}") if line else InputError(f"columns: {error}")
        ) from None
    _all_numbers(rows, list(at.values() if period == 1 else rows.words))
    t = layout.t
    if "t" in at and len(other := np.flatnonzero(table[:, at["t"]] != (t := table[0, at["t"]]))):
        raise rows.error(
            rows.lines[start + period * other[0]], "the particles are not all at one time"
        )
    x, v = (spatial(table[:, [at[p + a] for a in "xyz" if p + a in at]]) for p in ("", "v"))
    gas = {name: table[:, at[name]].copy() for name in at.keys() & {"internal_energy"}}
    particles = Particles(table[:, at["m"]].copy(), x, v, float(t), gas)
    particles.check(str(rows.path), lambda k: rows.lines[start + period * k])
    if "z" not in at and not (header and line == 0):
        notes.append(f"{rows.path} has two dimensions, and is read as m x y vx vy")
    if any(map(named.has_unit, names)):
        notes.append(
            f"{rows.path}: the units in the header are not read; G is 1 unless `units` "
            f"says otherwise"
        )
    return Reading(particles, layout.name, tuple(notes))


def read(path: Path, form: str | None, columns: Sequence[str]) -> Reading:
    rows = Rows(path)
    if not rows.lines:
        raise InputError(f"{path} holds no particles: it has no row of numbers")
    values = np.frombuffer(rows.values)
    given = [name for item in columns for name in re.split(r"[\s,;]+", item.strip())]
    header = (0, given) if given else _header(rows)
    layouts = [layout for layout in _layouts(rows, values) if form in (None, layout.name)]
    if not layouts:
        raise rows.error(rows.lines[0], f"the {form} format starts with other numbers than these")
    readings, errors = [], []
    for layout in layouts:
        try:
            stoa = layout.name == "stoa" and not given
            readings.append(
                _stoa(rows, values, layout) if stoa else _records(rows, values, layout, header)
            )
        except InputError as error:
            errors.append((_fit(rows, layout), error))
    if len({reading.particles.sha256() for reading in readings}) > 1:
        both = " or ".join(reading.format for reading in readings)
        raise rows.error(rows.lines[0], f"this could be read as {both}; choose with `format`")
    if not readings:
        raise max(errors, key=lambda pair: pair[0])[1]
    return readings[0]


def _fit(rows: Rows, layout: Layout) -> bool:
    """Whether the first particle looks as this layout would have it, so that its error is
    the one to show.
    """
    after = rows.lengths[layout.start : layout.start + 2].tolist()
    if layout.name == "stoa":
        return after[:1] not in ([7], [8])
    return bool(after) and (after[0] > 3 or after in ([1, 3], [1, 2]))
