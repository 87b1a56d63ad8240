"""Whether what was read from a table looks like particles."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grape6.compiling.arrays import Reals
from host.errors import InputError
from host.particles.formats.account import in_a_row
from host.particles.formats.columns import bare
from host.particles.formats.dates import grid_of, repeated
from host.particles.particles import Particles

_FEWEST_ROWS = 5  # for the rest to show what is usual
_FEWEST_FOR_VECTORS = 6  # rows, for columns to show whether they belong together
_FEWEST_FOR_A_SHAPE = 50  # rows, for a column to show how its values are spread
_MOST_ODD_ROWS = 8
# Names of columns, in lower case and without marks.
_DATE = re.compile(r"(calendar|julian|obs)?date\w*|epoch\w*|m?jd(tdb|ut|tt)?")
# These may also describe a body, as the year of its discovery does.
_MAYBE_A_DATE = re.compile(
    r"(time)?step|frame|snap(shot)?|iter(ation)?|output|days?|years?|time\w+|t[kmg]?yrs?|tdays?"
)
_LABEL = re.compile(r"(particle|body|star|object|target|planet)?(id|name|label|index)?")


class Table(NamedTuple):
    """A row for each particle, with the place of each column that is used."""

    values: Reals
    names: Sequence[str]
    at: Mapping[str, int]
    assumed: bool  # whether nothing names the columns
    counted: bool  # whether the file states its N


def _digits(row: Reals) -> float:
    """The mean number of significant digits, with none for a zero."""
    mantissas = (f"{abs(value):.9e}".partition("e")[0].replace(".", "") for value in row)
    return float(np.mean([len(mantissa.strip("0")) for mantissa in mantissas]))


def _stand_out(values: Reals, factor: float, exceptions: int) -> NDArray[np.bool_]:
    """Those far above the largest value of the usual rows."""
    usual = np.partition(values, -1 - exceptions)[-1 - exceptions]
    return np.asarray(values > factor * usual)


def _has_satellites(particles: Particles, k: int) -> bool:
    """Whether the nearest bodies circle this one at about Kepler's speed, with G = 1."""
    r, u = (np.linalg.norm(w - w[k], axis=1) for w in (particles.x, particles.v))
    nearest = np.argsort(r)[1:11]
    directions = (particles.x[nearest] - particles.x[k]) / r[nearest, None]
    all_around = np.linalg.norm(directions.mean(axis=0)) < 0.8
    attracting_mass = np.median(u[nearest] ** 2 * r[nearest])
    return bool(all_around and 0.5 < attracting_mass / particles.mass[k] < 2)


def _odd_rows(particles: Particles) -> Iterator[tuple[int, str]]:
    """Rows that are more like a model's parameters, each with what sets it apart.

    A heavy, distant or fast body is common, and so is one that was typed in by hand. It takes two
    such signs, and a body that rests at the centre is not odd.
    """
    mass, x, v = particles.mass, particles.x, particles.v
    exceptions = min(_MOST_ODD_ROWS, max(len(mass) // 10, 1))
    distance, speed = (np.linalg.norm(w - np.median(w, axis=0), axis=1) for w in (x, v))
    far, fast = _stand_out(distance, 3, exceptions), _stand_out(speed, 3, exceptions)
    other_mass = mass != np.median(mass)
    if other_mass.sum() > exceptions:
        other_mass = _stand_out(mass, 10, exceptions) | (mass == len(mass) - 1)
    central = np.zeros(len(mass), bool)
    for r, u in (distance, speed), (np.linalg.norm(x, axis=1), np.linalg.norm(v, axis=1)):
        central |= (r <= np.median(r) / 3) & (u <= np.median(u) / 3)

    sample = np.linspace(0, len(mass) - 1, 25).astype(int)
    usual_digits = np.median([_digits(np.r_[x[k], v[k]]) for k in sample])
    for k in np.flatnonzero(other_mass | far | fast)[: 3 * _MOST_ODD_ROWS].tolist():
        digits = _digits(np.r_[x[k], v[k]])
        is_round = digits < min(usual_digits / 2, usual_digits - 2)
        if central[k] and not (is_round and v[k].any() and not _has_satellites(particles, k)):
            continue
        apart, outweighs = far[k] or fast[k], 2 * mass[k] > mass.sum()
        # An orbit that is typed in starts at a turning point, or lies in a plane of two axes.
        like_an_orbit = x[k].any() and (x[k] @ v[k] == 0 or ((x[k] == 0) & (v[k] == 0)).any())
        extreme = fast[k] or outweighs or (far[k] and not v[k].any())
        typed_in = like_an_orbit and (not extreme or _has_satellites(particles, k))
        # A star that is seen from one planet and its moons is far and fast too, but holds them.
        escapes = speed[k] ** 2 * distance[k] > 2 * mass.sum()
        if not typed_in and (is_round or (apart and outweighs and escapes)):
            signs = {
                f"a mass of {mass[k]:g} where {np.median(mass):g} is usual": other_mass[k],
                "a position far from theirs": far[k],
                "a far higher speed": fast[k],
                "round numbers": is_round,
            }
            yield k, in_a_row([sign for sign, shown in signs.items() if shown])


def _odd_ends(particles: Particles) -> Iterator[tuple[int, str]]:
    """A count or an end mark that is filled up with zeros, or a row of totals."""
    mass, last = particles.mass, len(particles) - 1
    zeros = [not (particles.x[k].any() or particles.v[k].any()) for k in (0, last)]
    if zeros[0] and mass[0] == last > mass[1:].max() and not _has_satellites(particles, 0):
        yield 0, "the number of the other rows, and then zeros"
    if zeros[1] and mass[last] == 0 and mass[:last].all():
        yield last, "nothing but zeros"
    rows = np.column_stack([mass, particles.x, particles.v])
    sums, rounding = rows[:last].sum(axis=0), 1e-4 * np.abs(rows[:last]).sum(axis=0)
    if rows[last, 1:].any() and (np.abs(rows[last] - sums) <= rounding).all():
        yield last, "the sums of the other rows"


def _as_masses(column: Reals) -> str:
    """What makes a column look like masses, if anything."""
    if not (column > 0).all():
        return ""
    if column.min() == column.max():
        return f"is {column[0]:g} in every row"
    return "adds up to 1" if abs(column.sum() - 1) < 1e-3 else ""


def _alike(components: Reals) -> bool:
    """Whether these columns could be one vector's, by their signs and their spreads."""
    positive, spreads = (components > 0).all(axis=0), components.std(axis=0)
    return bool(positive.all() == positive.any() and spreads.max() <= 5 * spreads.min())


def _is_skewed(column: Reals) -> bool:
    """Positive, with many small values and few large ones, as the masses of stars are."""
    low, middle, high = np.quantile(column, [0.1, 0.5, 0.9])
    return bool((column > 0).all() and high - middle > 3 * (middle - low) > 0)


def _is_flat(own: Reals) -> bool:
    """Whether m x y z vx vy vz gives bodies that move in one plane, at a constant z."""
    _, _, y, z, vx, _, vz = own.T
    return bool(y.any() and vx.any() and np.ptp(z) == 0 and not vz.any())


def _why_the_mass(own: Reals, column: int) -> str:
    """What makes this column more like the mass than the first, if anything."""

    def vectors_look_right(mass_column: int) -> bool:
        return all(map(_alike, np.hsplit(np.delete(own, mass_column, axis=1), 2)))

    if reason := _as_masses(own[:, column]):
        return "" if column == 3 and _is_flat(own) else reason
    if len(own) < _FEWEST_FOR_VECTORS or not (own[:, column] > 0).all():
        return ""
    if vectors_look_right(column) and not vectors_look_right(0):
        return "is positive, and the others then fall into two vectors"
    skewed = [k for k in range(own.shape[1]) if _is_skewed(own[:, k])]
    if len(own) >= _FEWEST_FOR_A_SHAPE and skewed == [column]:
        return "has many small values and few large ones"
    return ""


def _other_mass(table: Table) -> str:
    """A warning, if another column looks more like the mass."""
    first, count = table.at["m"], len(table.at)
    own = table.values[:, first : first + count]
    if len(own) < 3 or _as_masses(own[:, 0]):
        return ""
    # The mass stands first, last, or between the position and the velocity.
    for column in count - 1, count // 2:
        if reason := _why_the_mass(own, column):
            names = [name or "skip" for name in table.names if name != "m"]
            names.insert(first + column, "m")
            return (
                f"column {first + 1} is read as the mass, but column {first + column + 1} looks "
                f"more like it: it {reason}. If so, give `columns: [{', '.join(names)}]`, "
                f"or to inspect `--columns {','.join(names)}`"
            )
    return ""


def _several_dates(table: Table, particles: Particles, source: object) -> str:
    """A warning, or a refusal if a column of dates bears it out."""
    skipped = {
        column: re.sub(r"[^a-z]", "", bare(name))
        for column, name in enumerate(table.names)
        if column not in table.at.values()
    }
    labels = [k for k, name in skipped.items() if _LABEL.fullmatch(name) and (name or k == 0)]
    columns = table.values.T
    dates = [
        k
        for k, name in skipped.items()
        if (_DATE.fullmatch(name) and len(np.unique(columns[k])) > 1)
        or (_MAYBE_A_DATE.fullmatch(name) and grid_of(columns[k]))
    ]
    dated = any(grid_of(columns[k]) for k in dates)
    repeat = repeated(particles, (columns[k] for k in labels), (columns[k] for k in skipped), dated)
    column = f"column {table.names[dates[0]]!r:.40}" if dates else ""
    if repeat:
        found = f"the same {repeat.bodies:,} bodies at {repeat.dates:,} dates"
        if dates:
            raise InputError(
                f"{source}: the particles are not all at one time. The {column} shows {found}; "
                "keep the rows of one date"
            )
        return (
            f"{source}: the rows look like {found}, but each is read as a particle. "
            "If so, keep the rows of one date"
        )
    return f"{source}: the {column} differs between rows, but all start at once" if dates else ""


def _second_copy(particles: Particles) -> int | None:
    """Where all rows start again, if the table was pasted in twice."""
    x, v = particles.x, particles.v
    for k in np.flatnonzero((x == x[0]).all(axis=1))[1:2].tolist():
        if k > 1 and np.array_equal(x[k : 2 * k], x[:k]) and np.array_equal(v[k : 2 * k], v[:k]):
            return int(k)
    return None


def doubts(
    table: Table, particles: Particles, source: object, place_of: Callable[[int], str]
) -> Iterator[str]:
    """The warnings. `place_of` says where in the file a particle stands."""
    if warning := _several_dates(table, particles, source):
        yield warning
    elif k := _second_copy(particles):
        yield f"{place_of(k)}: the first {k:,} rows come again from here, and are read twice"
    elif table.assumed and (warning := _other_mass(table)):
        yield f"{source}: {warning}"
    elif table.assumed and not table.counted and len(particles) >= _FEWEST_ROWS:
        for k, signs in dict([*_odd_rows(particles), *_odd_ends(particles)]).items():
            yield (
                f"{place_of(k)} is read as a particle, but is unlike the others: it has {signs}. "
                "If it is not a particle, remove it"
            )
