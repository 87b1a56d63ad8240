"""What a line of text above the particles says: names of columns, units, or a count."""

import re
from collections.abc import Iterable, Sequence

from host.particles.formats.columns import (
    POSITION_WORDS,
    UNIT,
    UNITS,
    VELOCITY_WORDS,
    places,
    usual_meaning,
)
from host.particles.formats.dialect import SEPARATORS, SPACES, Dialect, split

_LABEL = re.compile(r"^\s*(columns?|cols|fields|format)\s*[:=]", re.IGNORECASE)
_QUANTITY = f"(?:{POSITION_WORDS}|{VELOCITY_WORDS})"
_TWO_WORDS = re.compile(rf"(?i)\b(?:[xyz] {_QUANTITY}|{_QUANTITY} [xyz])\b")
_NUMBER = r"(\d{1,3}(?:,\d{3})+|\d+)"
_COUNT = re.compile(
    r"(?:\bN|(?i:\bn_?(?:body|bodies|part|particles|stars|obj|tot)"
    r"|number of (?:particles|stars|bodies)))"
    rf"(?:\s*[=:]\s*|\s+){_NUMBER}(?![\w^*]|[.,]\d)"
    rf"|(?<![\w.,^]){_NUMBER} (?:particles|stars|bodies|planets)\b"
)
_TIME = re.compile(
    r"(?i)\W*(?:at )?(t|time|step|snapshot|frame|date|epoch|m?jd)\s*[=: ]\s*([-+]?\.?\d[\d.e+-]*)"
)
_COLUMN_NUMBER = re.compile(
    r"(?i)(?:^|\s)(?:col(?:umn)?\s*(\d+)\s*[:=.)]?|\((\d+)\)|(\d+)[:.)])\s+"
)
_OTHER_COORDINATES = re.compile(
    r"v_?(r|t|los|phi|theta)|pm_?(ra|dec)|ra|dec|parallax|plx|rho|phi|theta|ecc(entricity)?"
    r"|inc(l|lination)?|omega|node|peri\w*|anomaly|sma|semi\w*|raan|varpi"
)
_PROSE = re.compile(
    r"an|and|are|as|at|by|for|from|in|is|it|its|my|no|of|on|or|our|the|this|to|we|with"
)
# Symbols, words with marks or digits in them, and what other kinds of coordinates are called.
_LIKE_A_NAME = re.compile(
    r"\w{1,2}|.*[_\[(/].*|[a-z]+\d+|v(r|t|l|los|phi|rad|theta)|pm\w*|dec\w*|dist\w*|parallax|plx"
    r"|g?l(on|at)\w*|rad(ius)?|rho|phi|theta|speed|ecc\w*|inc\w*|omega|node|peri\w*|anomaly|sma"
    r"|semi\w*|arg\w*|raan|varpi|lambda|name|index"
)


def names_in(text: str, dialect: Dialect) -> list[str]:
    """A header may be parted in another way than the rows."""
    text = UNIT.sub(lambda unit: re.sub(r"[\s,;]", "", unit[0]), _LABEL.sub("", text))
    own = [] if dialect.separator == SPACES else [dialect.separator]
    separator = next((mark for mark in (*own, *SEPARATORS) if mark in text.strip(" \n")), SPACES)
    names = split(text, separator)
    if separator == "\t" and dialect.separator == SPACES:  # the tabs only line things up
        names = [name for name in names if name]
        names = names if len(names) == dialect.width else split(text, SPACES)
    if separator == SPACES and len(names) > dialect.width:  # names such as `X Position`
        joined = split(_TWO_WORDS.sub(lambda name: name[0].replace(" ", "_"), text), SPACES)
        names = joined if len(joined) == dialect.width else names
    while names and not names[-1]:
        names.pop()
    return names


def known_names(text: str, comment: bool, dialect: Dialect) -> list[str]:
    """Those of a line that names enough of the columns that we need, or else none."""
    names = names_in(text, dialect)
    if sum(usual_meaning(name) is not None for name in names) >= 3 + comment:
        return names
    # Names in words also stand in mere descriptions, so they must account for the whole row.
    try:
        places(names)
    except ValueError:
        return []
    return names if len(names) in (dialect.width, dialect.width - 1) else []


def share_of_names(text: str, comment: bool, dialect: Dialect) -> float:
    """How much a line with a word for each column is like a header, from 0 for a title to 1."""
    words = [word.lower() for word in names_in(text, dialect)]
    if all(re.fullmatch(r"\(?(c|col|column)?_?\d+\)?", word) for word in words):
        return 0
    if not comment and dialect.separator != SPACES and dialect.separator in text:
        return 1
    names = [
        w for w in words if usual_meaning(w) or (_LIKE_A_NAME.fullmatch(w) and not w.isdigit())
    ]
    prose = sum(bool(_PROSE.fullmatch(word)) for word in words)
    return 1 if max(map(len, words)) < 4 and not prose else (len(names) - 2 * prose) / len(words)


def are_units(words: Sequence[str]) -> bool:
    return sum(bool(re.fullmatch(rf"\[.+\]|\(.+\)|{UNITS}", word.lower())) for word in words) > 1


def states_units(text: str, dialect: Dialect) -> bool:
    """As a row of their own, in an ECSV header, or in so many words."""
    said = re.search(rf"\bunits?\b.*\b(?!m\b)({UNITS})\b|[{{,]\s*unit:|^\s+unit:", text.lower())
    words = [word for word in dialect.fields(text) if word != "m"]
    return bool(said) or (len(words) <= dialect.width and are_units(words))


def counts_in(text: str) -> list[int]:
    return [int((a or b).replace(",", "")) for a, b in _COUNT.findall(text) if len(a or b) < 16]


def time_in(text: str) -> tuple[str, str] | None:
    """The word and the value, if the line starts with one such as `t = 0.5` or `step 3`."""
    found = _TIME.match(text)
    return found and (found[1].lower(), found[2])


def numbered_names(texts: Iterable[str]) -> list[str]:
    """From `(1) m (2) x`, or from `Column 1: mass` and so on in the following lines."""
    names: list[str] = []
    for text in texts:
        parts = _COLUMN_NUMBER.split(text)
        for k in range(1, len(parts), 4):
            if int(next(filter(None, parts[k : k + 3]))) == len(names) + 1:
                names.append(parts[k + 3].strip(" ,;\t\n"))
    return names


def other_coordinates(text: str) -> list[str]:
    """The words of a line that belong to orbital elements, angles or the sky, if it has several."""
    words = dict.fromkeys(re.findall(r"[a-z_]+", text.lower()))
    found = [word for word in words if _OTHER_COORDINATES.fullmatch(word)]
    in_a_list = not any(map(_PROSE.fullmatch, words)) and not re.search(r"=|\d\.\d", text)
    return found if len(found) > 1 and in_a_list and "vx" not in words else []
