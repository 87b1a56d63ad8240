"""A table's columns, by name or by their number, as particles."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from host.particles.particles import OWN_LENGTHS, Particles, spatial

NEEDED = ("m", "x", "y", "z", "vx", "vy", "vz")
UNNAMED = {5: "m x y vx vy", 7: "m x y z vx vy vz", 8: "id m x y z vx vy vz"}
ADVICE = "name them with `columns`, such as [id, m, x, y, z, vx, vy, vz]"
BY_WIDTH = "7 are m x y z vx vy vz, and 8 have an id first"

_ALIASES = {"m": "m", "mass": "m", "masses": "m", "mi": "m", "t": "t", "time": "t"}
_ALIASES["internalenergy"] = "internal_energy"
for _number, _axis in enumerate("xyz", 1):
    for _mark in _axis, str(_number):
        for _word in "x", "r", "p", "pos", "position", "coordinates":
            _ALIASES[_word + _mark] = _axis
        for _word in "v", "vel", "velocity", "velocities":
            _ALIASES[_word + _mark] = "v" + _axis
    _ALIASES |= {
        _axis: _axis,
        _axis + "pos": _axis,
        _axis + "vel": "v" + _axis,
        _axis + "dot": "v" + _axis,
    }
# These are as often momenta.
for _axis in "xyz123":
    del _ALIASES["p" + _axis]

_OPTIONAL = {"radius": "radius", "softening": "softening", "eps": "softening", "id": "ids"}

UNIT = re.compile(r"\s*[\[(][^\])]*[\])]")
UNITS = "pc|kpc|au|km|cm|m|msun|msol|solmass|kg|g|kms|km_s|km/s|m_s|m/s|myr|yr"
_UNIT_SUFFIX = re.compile(rf"[_/ ]({UNITS})$")


# The words of a name such as `Initial X Velocity`, apart from its axis.
POSITION_WORDS = "positions?|pos|coordinates?|coords?|location"
VELOCITY_WORDS = "velocity|velocities|vel|speed|v"
_FILLER = re.compile(
    r"of|in|on|along|the|axis|direction|component|initial|cartesian|barycentric|heliocentric"
    r"|init|start|starting|particle|body|object|star|stellar|planet"
)
_BRACKETED_AXIS = re.compile(rf"(?i)\b({POSITION_WORDS}|{VELOCITY_WORDS})\s*[(\[]([xyz0-3])[)\]]")
_UNIT_OF_SPEED = re.compile(rf"(?i)[_ ](?:{UNITS})(?:[_/p]|_per_)(?:s|d|day|yr|year|myr)$")


def bare(name: str) -> str:
    """In lower case, and without its unit."""
    return _UNIT_SUFFIX.sub("", UNIT.sub("", name.lower()).strip())


def usual_meaning(name: str) -> str | None:
    """That of a short name, such as `vx` or `pos_x`."""
    return _ALIASES.get(re.sub(r"^\d+(?=[a-z])", "", re.sub(r"[^a-z0-9]", "", bare(name))))


def _meaning_in_words(name: str) -> str | None:
    name = _UNIT_OF_SPEED.sub("", _BRACKETED_AXIS.sub(r"\1 \2", name))
    parted = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=[XYZxyz])(?=(?i:pos|vel|coord))", " ", UNIT.sub("", name)
    )
    words = [word for word in re.findall(r"[^\W_]+", bare(parted)) if not _FILLER.fullmatch(word)]
    axes: list[str] = [word for word in words if word in ("x", "y", "z")]
    rest = " ".join(word for word in words if word not in axes)
    if len(axes) == 1 and re.fullmatch(POSITION_WORDS, rest):
        return axes[0]
    if len(axes) == 1 and re.fullmatch(VELOCITY_WORDS, rest):
        return "v" + axes[0]
    usual = usual_meaning(" ".join(words))
    return usual if usual in NEEDED else None


def meaning(name: str) -> str | None:
    """What a column of this name holds, if anything that we need."""
    return usual_meaning(name) or _meaning_in_words(name)


def has_unit(name: str) -> bool:
    text = _BRACKETED_AXIS.sub("", name.lower())
    return bool(meaning(name)) and any(u.search(text) for u in (UNIT, _UNIT_SUFFIX, _UNIT_OF_SPEED))


def places(names: Sequence[str]) -> dict[str, int]:
    """The column of each quantity. Raises ValueError if one is missing or stands twice."""
    found: dict[str, int] = {}
    if any(meaning(name) is None and meaning(name.replace("0", "3")) == "z" for name in names):
        # The components are counted from 0.
        names = [
            re.sub(r"(?<=\D)[012](?!\d)", lambda d: str(int(d[0]) + 1), name) for name in names
        ]
    usual = set(map(usual_meaning, names))
    for column, name in enumerate(names):
        what = meaning(name)
        if what in usual and not usual_meaning(name):  # such as `initial mass` beside `mass`
            continue
        if what in found:
            raise ValueError(f"the columns {names[found[what]]!r} and {name!r} both mean {what}")
        if what:
            found[what] = column
    # Two columns of unknown meaning may well be the third dimension.
    flat = "z" not in found and "vz" not in found and len(names) < len(found) + 2
    if missing := [what for what in NEEDED if what not in found and not (flat and "z" in what)]:
        raise ValueError(f"no column for {', '.join(missing)} among {', '.join(names)[:200]}")
    return found


def optional_places(names: Sequence[str], with_ids: bool = False) -> dict[str, int]:
    """The first column for each thing that particles may have of their own."""
    found: dict[str, int] = {}
    for column, name in enumerate(names):
        if (what := _OPTIONAL.get(bare(name))) and (with_ids or what != "ids"):
            found.setdefault(what, column)
    return found


def listed_names(columns: Sequence[str]) -> list[str]:
    """From the user's `columns`, each of which may hold several."""
    return [name for item in columns for name in re.split(r"[\s,;]+", item.strip())]


def _counts_rows(column: Reals) -> bool:
    return bool(len(column) > 3 and column[0] in (0, 1) and (np.diff(column) == 1).all())


def usual_names(table: Reals) -> list[str]:
    """For a table that has none. Raises ValueError if its numbers speak against them."""
    first, width = table[:, 0], table.shape[1]
    if width == 8 and not ((first % 1 == 0) | np.isnan(first)).all():
        raise ValueError("the first of 8 columns is not an id, so their order is unknown")
    if width == 8 and _counts_rows(table[:, -1]) and not _counts_rows(first):
        raise ValueError("the last of 8 columns counts the rows, so the id may be last")
    if width < 8 and _counts_rows(first):
        raise ValueError(f"the first of {width} columns counts the rows, so it may not be the mass")
    return UNNAMED[width].split()


def other_times(table: Reals, at: Mapping[str, int]) -> Integers:
    """The rows whose time is not that of the first."""
    times = table[:, at["t"]] if "t" in at else np.zeros(1)
    return np.flatnonzero(times != times[0])


def particles_of(table: Reals, at: Mapping[str, int], t: float) -> Particles:
    x, v = (spatial(table[:, [at[p + a] for a in "xyz" if p + a in at]]) for p in ("", "v"))
    gas = {name: table[:, at[name]].copy() for name in at.keys() & {"internal_energy"}}
    t = float(table[0, at["t"]]) if "t" in at else t
    own = {name: table[:, at[name]].copy() for name in OWN_LENGTHS if name in at}
    ids = np.nan_to_num(table[:, at["ids"]]).astype(np.int64) if "ids" in at else None
    return Particles(table[:, at["m"]].copy(), x, v, t, gas, ids, **own)


def flat_note(source: object) -> str:
    return f"{source} has two dimensions, and is read as m x y vx vy"
