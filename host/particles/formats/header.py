"""What a line of text above the particles says: names of columns, units, or a count."""

import re
from collections.abc import Sequence

from host.particles.formats.columns import UNIT, UNITS, meaning
from host.particles.formats.dialect import SEPARATORS, SPACES, Dialect, split

_LABEL = re.compile(r"^\s*(columns?|cols|fields|format)\s*[:=]", re.IGNORECASE)
_COUNT = re.compile(
    r"(?:\bN|(?i:\bn_?(?:body|bodies|part|particles|stars|obj|tot)"
    r"|number of (?:particles|stars|bodies)))"
    r"\s*[=:]\s*(\d+)(?![\w^*]|[.,]\d)|(?<![\w.,^])(\d+) (?:particles|stars|bodies)\b"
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
    own = [dialect.separator] * (dialect.separator != SPACES)
    separator = next((mark for mark in (*own, *SEPARATORS) if mark in text.strip(" \n")), SPACES)
    names = split(text, separator)
    if separator == "\t" and dialect.separator == SPACES:  # the tabs only line things up
        names = [name for name in names if name]
        names = names if len(names) == dialect.width else split(text, SPACES)
    while names and not names[-1]:
        names.pop()
    return names


def known_names(text: str, comment: bool, dialect: Dialect) -> list[str]:
    """Those of a line that names enough of the columns that we need, or else none."""
    names = names_in(text, dialect)
    return names if sum(meaning(name) is not None for name in names) >= 3 + comment else []


def share_of_names(text: str, comment: bool, dialect: Dialect) -> float:
    """How much a line with a word for each column is like a header, from 0 for a title to 1."""
    words = [word.lower() for word in names_in(text, dialect)]
    if comment and all(re.fullmatch(r"\(?(c|col|column)?_?\d+\)?", word) for word in words):
        return 0
    if not comment and dialect.separator != SPACES and dialect.separator in text:
        return 1
    names = [w for w in words if meaning(w) or (_LIKE_A_NAME.fullmatch(w) and not w.isdigit())]
    prose = sum(bool(_PROSE.fullmatch(word)) for word in words)
    return 1 if max(map(len, words)) < 4 and not prose else (len(names) - 2 * prose) / len(words)


def are_units(words: Sequence[str]) -> bool:
    return sum(bool(re.fullmatch(rf"\[.+\]|\(.+\)|{UNITS}", word.lower())) for word in words) > 1


def states_units(text: str, dialect: Dialect) -> bool:
    """As a row of their own, in an ECSV header, or in so many words."""
    said = re.search(rf"\bunits?\b.*\b(?!m\b)({UNITS})\b|[{{,]\s*unit:|^\s+unit:", text.lower())
    words = [word for word in dialect.fields(text) if word != "m"]
    return bool(said) or (len(words) <= dialect.width and are_units(words))


def counts_in(text: str) -> set[int]:
    return {int(a or b) for a, b in _COUNT.findall(text) if len(a or b) < 16}
