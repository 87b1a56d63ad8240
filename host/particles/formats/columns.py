"""The names of a table's columns."""

import re
from collections.abc import Sequence

NEEDED = ("m", "x", "y", "z", "vx", "vy", "vz")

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

UNIT = re.compile(r"\s*[\[(][^\])]*[\])]")
_UNIT_SUFFIX = re.compile(r"[_/ ](pc|kpc|au|km|cm|m|msun|msol|kg|g|kms|km_s|km/s|m_s|m/s|myr|yr)$")


def meaning(name: str) -> str | None:
    """What a column of this name holds, if anything that we need."""
    bare = _UNIT_SUFFIX.sub("", UNIT.sub("", name.lower()).strip())
    return _ALIASES.get(re.sub(r"^\d+(?=[a-z])", "", re.sub(r"[^a-z0-9]", "", bare)))


def has_unit(name: str) -> bool:
    return bool(meaning(name) and (UNIT.search(name) or _UNIT_SUFFIX.search(name.lower())))


def places(names: Sequence[str]) -> dict[str, int]:
    """The column of each quantity. Raises ValueError if one is missing or stands twice."""
    found: dict[str, int] = {}
    if any(meaning(name) is None and meaning(name.replace("0", "3")) == "z" for name in names):
        # The components are counted from 0.
        names = [
            re.sub(r"(?<=\D)[012](?!\d)", lambda d: str(int(d[0]) + 1), name) for name in names
        ]
    for column, name in enumerate(names):
        if (what := meaning(name)) in found:
            raise ValueError(f"the columns {names[found[what]]!r} and {name!r} both mean {what}")
        if what:
            found[what] = column
    # Two columns of unknown meaning may well be the third dimension.
    flat = "z" not in found and "vz" not in found and len(names) < len(found) + 2
    if missing := [what for what in NEEDED if what not in found and not (flat and "z" in what)]:
        raise ValueError(f"no column for {', '.join(missing)} among {', '.join(names)[:200]}")
    return found
