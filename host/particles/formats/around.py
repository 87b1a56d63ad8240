"""The text around a table's rows: its header, what else it states, and what it was taken for."""

import re
from collections.abc import Iterator
from contextlib import suppress

from host.particles.formats import columns as named
from host.particles.formats import header as above
from host.particles.formats.account import Taken, lines_taken
from host.particles.formats.columns import ADVICE, UNNAMED
from host.particles.formats.dialect import numbers_in
from host.particles.formats.layouts import OWN, Layout, counts_taken
from host.particles.formats.rows import Rows
from host.particles.particles import units_note


def header_of(rows: Rows, notes: list[str]) -> tuple[int, list[str]] | None:
    """The nearest line above the numbers that names columns, in a comment or not."""
    numbered = above.numbered_names(text for _, text, _ in rows.above)
    if len(numbered) == rows.lengths[-1] >= min(UNNAMED):
        with suppress(ValueError):
            named.places(numbered)
            return rows.above[-1].line, numbered
        notes.append(f"{rows.path}: the columns that its text numbers are not understood; {ADVICE}")
    for line, text, comment in reversed(rows.above):
        if names := above.known_names(text, comment, rows.dialect):
            return line, names
    for line, text, comment in reversed(rows.above):
        names = above.names_in(text, rows.dialect)
        if not comment and 4 < len(names) == numbers_in(names):
            raise rows.error(
                line, "the fields of this row are not separated in the same way as those below"
            )
        if len(names) < 5 or len(names) not in (rows.dialect.width, rows.lengths[-1]):
            continue
        if above.states_units(text, rows.dialect) and not any(map(named.has_unit, names)):
            continue
        unknown = ", ".join(name for name in names if not named.meaning(name))[:200]
        if (share := above.share_of_names(text, comment, rows.dialect)) > 0.5:
            if not unknown:  # so one is missing, or stands twice
                return line, names
            raise rows.error(
                line,
                f"these do not name known columns: {unknown}. If the file has Cartesian "
                f"positions and velocities, {ADVICE}",
            )
        if share > 0.25 or sum(named.meaning(name) is not None for name in names) > 3:
            notes.append(f"{rows.path}:{line} is taken for a title; if these are columns, {ADVICE}")
    for line, text in [*(at[:2] for at in rows.above), (rows.lines[0], " ".join(numbered))]:
        if others := above.other_coordinates(text):
            raise rows.error(
                line,
                f"the text above the rows names other coordinates: {', '.join(others)}. If the "
                f"file has Cartesian positions and velocities, {ADVICE}",
            )
    described = " ".join(text for _, text, _ in rows.above).lower().replace("\n", " ")
    if re.search(r"\b(pos\w*|x)\b.*\b(vel\w*|vx)\b.*\bmass", described) and not re.search(
        r"\bmass.*\b(pos\w*|x)\b", described
    ):
        raise rows.error(rows.above[-1][0], f"the text above seems to put the mass last; {ADVICE}")
    return None


def _line_of_another_time(rows: Rows) -> int | None:
    """Of a comment among the rows, as between the snapshots of a run."""
    first: dict[str, str] = {}
    for text in *rows.above, *rows.between:
        if time := above.time_in(text.text):
            word, value = time
            if first.setdefault(word, value) != value and text.line > rows.lines[0]:
                return text.line
    return None


def warnings_on(rows: Rows, header: tuple[int, list[str]] | None, count: int) -> Iterator[str]:
    """On what the text around the particles states."""
    line, names = header or (0, [])
    texts = [text for at, text, _ in rows.above if at != line]
    if any(map(named.has_unit, names)) or any(above.states_units(t, rows.dialect) for t in texts):
        yield units_note(rows.path)
    stated = [n for text in (*texts, *(t.text for t in rows.below)) for n in above.counts_in(text)]
    if stated and count not in (*stated, sum(stated)):
        yield f"{rows.path}: its text mentions {max(stated):,} particles, but it holds {count:,}"
    if later := _line_of_another_time(rows):
        yield (
            f"{rows.path}:{later} states another time, but all rows are read as particles at one "
            "time. If they are the same bodies, keep the rows of one date"
        )


def other_lines(rows: Rows, layout: Layout, header_line: int, end: int) -> str:
    first, last = rows.lines[layout.start], rows.lines[end - 1]
    taken = [*counts_taken(rows, layout), *(Taken(line, "a rule") for line in rows.ruled)]
    for line, text, comment in (*rows.above, *rows.below):
        if line == header_line:
            taken.append(Taken(line, "the header", skipped=False))
        elif OWN.search(text):
            taken.append(Taken(line, "a snapshot's N and time", skipped=False))
        else:
            taken.append(Taken(line, "a comment" if comment else "text to skip"))
    taken += [Taken(line, "text to skip") for line in rows.lines[end:]]
    return lines_taken(
        (one for one in taken if one.line < first), (one for one in taken if one.line > last)
    )
