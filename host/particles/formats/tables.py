"""Particles as text: tables with or without names, and the layouts that start with a count."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from grape6.compiling.arrays import Reals
from host.errors import InputError
from host.particles.formats import around
from host.particles.formats import columns as named
from host.particles.formats.account import columns_read
from host.particles.formats.columns import ADVICE, BY_WIDTH, UNNAMED
from host.particles.formats.doubts import Table, doubts
from host.particles.formats.layouts import (
    FORMAT_VERSION,
    OWN,
    PETAR_COLUMNS,
    Layout,
    fits,
    layouts_of,
)
from host.particles.formats.rows import Rows
from host.particles.particles import (
    Particles,
    Reading,
    check_count,
    ids_of,
    own_lengths,
    spatial,
)


def write(path: Path, particles: Particles) -> None:
    """It reads back exactly."""
    with path.open("w", newline="\n") as file:
        about = f"format {FORMAT_VERSION}, N = {len(particles)}, t = {float(particles.t)!r}"
        more = {**particles.gas, **own_lengths(particles)}
        names, ids = " ".join([UNNAMED[7], *more]), ids_of(particles)
        with_ids = bool((ids != np.arange(len(ids))).any())  # else a particle's line tells its id
        file.write(f"# grape6-sim snapshot, {about}\n# {names}{' id' if with_ids else ''}\n")
        table = np.column_stack([particles.mass, particles.x, particles.v, *more.values()])
        for row, own_id in zip(table, ids.tolist(), strict=True):
            values = [*row.tolist(), own_id] if with_ids else row.tolist()
            file.write(" ".join(map(repr, values)) + "\n")


def _all_numbers(rows: Rows, columns: Iterable[int], end: int) -> None:
    """Up to the row `end`."""
    words = [rows.words[column] for column in columns if column in rows.words]
    if bad := [(line, word) for line, word in words if line <= rows.lines[end - 1]]:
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


def _end(rows: Rows, values: Reals, layout: Layout) -> int:
    """The row after the last particle. Prose may follow, if the file states their number."""
    if layout.n is None or not rows.prose or rows.prose[0] <= layout.start:
        return len(rows.lengths)
    end = rows.prose[0]
    lengths = np.frombuffer(rows.lengths, np.int32)[end - 1 :]
    finite = np.isfinite(values[len(values) - lengths.sum() :])
    numbers = np.add.reduceat(finite, np.cumsum(lengths) - lengths)
    like_the_last = (lengths[1:] == lengths[0]) & (numbers[1:] >= numbers[0])
    return len(rows.lengths) if like_the_last.any() else end


def _stoa(rows: Rows, values: Reals, layout: Layout, end: int) -> Reading:
    _all_numbers(rows, rows.words, end)
    dimensions = int(values[1])
    _check_total(rows, layout, (len(values) - 3) / (1 + 2 * dimensions))
    n = (len(values) - 3) // (1 + 2 * dimensions)
    x, v = map(spatial, values[3 + n :].reshape(2, n, dimensions))
    origin = "as all masses, then all positions, then all velocities"
    return Reading(Particles(values[3 : 3 + n].copy(), x, v, layout.t), "stoa", (), origin)


def _rows_of_a_particle(
    rows: Rows, start: int, end: int, widths: Sequence[int], named_columns: bool
) -> int:
    """How many rows hold one particle. The file must repeat their pattern to the row `end`."""
    lengths = np.frombuffer(rows.lengths, np.int32)[start:end]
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
            else f"{BY_WIDTH}. For others, {ADVICE}"
        )
        raise rows.error(rows.lines[start], f"this row has {lengths[0]} fields, but {what}")
    wrong = {
        p: np.flatnonzero(lengths != np.tile(lengths[:p], len(lengths) // p + 1)[: len(lengths)])
        for p in periods
    }

    def lines_explained(p: int) -> int:
        """A period that fits all the lines counts one more if it also ends with the last."""
        if len(wrong[p]):
            return int(wrong[p][0])
        return len(lengths) + 1 if len(lengths) % p == 0 else len(lengths)

    period = max(periods, key=lines_explained)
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


def _records(
    rows: Rows, values: Reals, layout: Layout, end: int, header: tuple[int, list[str]] | None
) -> Reading:
    start, notes = layout.start, [layout.note] if layout.note else []
    line, names = header or (0, [])
    source = "named in the file" if line else "given" if names else "assumed"
    if start and not notes and any(at == line < rows.lines[0] and not c for at, _, c in rows.above):
        notes.append(f"{rows.path}:{rows.lines[0]} is read as a count, though a header is above it")
    width = rows.lengths[start] if start < len(rows.lengths) else 0
    if indexed := line > 0 and width == len(names) + 1:
        names = ["", *names]  # an index column has no name
    if not names and start == 1 and rows.lengths[0] in (3, 9) and width >= PETAR_COLUMNS:
        names = [*named.NEEDED, *[""] * (width - len(named.NEEDED))]
        source = "assumed, as PeTar writes them"
    widths = [len(names)] if names else list(UNNAMED)
    period = _rows_of_a_particle(rows, start, end, widths, bool(names))
    table = values[sum(rows.lengths[:start]) :].reshape(
        -1, sum(rows.lengths[start : start + period])
    )
    _check_total(rows, layout, len(table))
    first = table[:, 0][~np.isnan(table[:, 0])]
    if indexed and not ((first % 1 == 0).all() and (np.diff(first) > 0).all()):
        raise rows.error(
            line, f"the rows have one field more than this header, and it is not an index; {ADVICE}"
        )
    if period > 1 and len(table) == 1 and layout.n is None and not header:
        raise rows.error(
            rows.lines[-1], f"these rows make one particle, or a file that is cut short; {ADVICE}"
        )
    try:
        names = names or named.usual_names(table)
        at = named.places(names)
    except ValueError as error:
        if source == "given":
            raise InputError(f"columns: {error}") from None
        raise rows.error(line or rows.lines[start], f"{error}; {ADVICE}") from None
    _all_numbers(rows, at.values() if period == 1 else rows.words, end)
    if len(other := named.other_times(table, at)):
        raise rows.error(
            rows.lines[start + period * other[0]], "the particles are not all at one time"
        )
    # Only our own snapshots' ids are kept. Other files number their particles in many ways.
    is_ours = any(OWN.search(text) for _, text, _ in rows.above)
    at |= named.optional_places(names, with_ids=is_ours)
    particles = named.particles_of(table, at, layout.t)
    particles.check(str(rows.path), lambda k: rows.lines[start + period * k])
    if "z" not in at and source != "given":
        notes.append(named.flat_note(rows.path))
    if not line and (table[0] == np.arange(table.shape[1])).all():
        notes.append(
            f"{rows.path}:{rows.lines[start]} is read as a particle, but may number the columns"
        )
    if not is_ours:
        coded = rows.coded(table, start) if period == 1 else table
        shown = Table(coded, names, at, source.startswith("assumed"), layout.n is not None)
        notes += doubts(
            shown, particles, rows.path, lambda k: f"{rows.path}:{rows.lines[start + period * k]}"
        )
    return Reading(particles, layout.name, tuple(notes), columns_read(names, at, source))


def _reading(
    rows: Rows, values: Reals, layout: Layout, header: tuple[int, list[str]] | None
) -> Reading:
    end, header_line = _end(rows, values, layout), header[0] if header else 0
    values = values[: len(values) - sum(rows.lengths[end:])]
    given = header is not None and not header_line
    if layout.name == "stoa" and not given:
        reading = _stoa(rows, values, layout, end)
    else:
        reading = _records(rows, values, layout, end, header)
    if end < len(rows.lines):
        reading = reading.noting(
            f"{rows.path}:{rows.lines[end]}: the text after the stated {layout.n:,.0f} particles "
            "is skipped"
        )
    return reading._replace(other_lines=around.other_lines(rows, layout, header_line, end))


def read(path: Path, form: str | None, columns: Sequence[str]) -> Reading:
    rows = Rows(path)
    if not rows.lines:
        raise InputError(f"{path} holds no particles: it has no row of numbers")
    values = np.frombuffer(rows.values)
    given, notes = named.listed_names(columns), rows.notes
    header = (0, given) if given else around.header_of(rows, notes)
    layouts = [layout for layout in layouts_of(rows, values) if form in (None, layout.name)]
    if not layouts:
        raise rows.error(rows.lines[0], f"the {form} format starts with other numbers than these")
    readings, errors = [], []
    for layout in layouts:
        try:
            readings.append(_reading(rows, values, layout, header))
        except InputError as error:
            errors.append((fits(rows, layout), error))
    if len({reading.particles.sha256() for reading in readings}) > 1:
        both = " or ".join(reading.format for reading in readings)
        raise rows.error(rows.lines[0], f"this could be read as {both}; choose with `format`")
    if not readings:
        raise max(errors, key=lambda pair: pair[0])[1]
    notes += [*readings[0].notes, *around.warnings_on(rows, header, len(readings[0].particles))]
    return readings[0]._replace(notes=tuple(notes))
