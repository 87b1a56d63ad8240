"""How a text file parts its fields. That is decided once, by a vote of its first lines."""

import csv
import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

SPACES = " "
SEPARATORS = ";", "|", "\t", ",", SPACES  # the earlier wins a tie
VOTERS = 300
# A spreadsheet's error cells start with # too.
COMMENT = re.compile(r"#(?!DIV/0|N/A|VALUE!|REF!|NUM!|NAME\?|NULL!|#+[,;\t])|(?<!\S)[%!]|//")
NUMBERED_NAME = re.compile(r"\s*#\d+[\s,;|]")
TOTALS = ("total", "totals", "sum", "mean", "average")  # what a spreadsheet calls its last row
_BARE_EXPONENT = re.compile(r"(\.\d+)([+-]\d{3})$")  # Fortran drops the E from 1.0E-100
_ODD_SPACE = str.maketrans(
    {"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None}
)


def number(word: str) -> float | None:
    """Also with a decimal comma, and with Fortran's exponents."""
    if "_" in word or word.endswith(","):
        return None
    try:
        return float(_BARE_EXPONENT.sub(r"\1e\2", word.lower().replace("d", "e").replace(",", ".")))
    except ValueError:
        return None


def numbers_in(words: Iterable[str]) -> int:
    return sum(number(word) is not None for word in words)


def split(text: str, separator: str) -> list[str]:
    text = text.translate(_ODD_SPACE).rstrip("\n\x1a\0")
    if separator == SPACES:
        return [word.strip('"') for word in re.findall(r'"[^"]*"(?!\S)|\S+', text)]
    if '"' not in text:
        return [word.strip() for word in text.split(separator)]
    (words,) = csv.reader([text], delimiter=separator, skipinitialspace=True)
    return [word.strip() for word in words]


class Dialect(NamedTuple):
    separator: str
    width: int  # the fields of a usual row
    numbers: int  # and how many of them are numbers
    named: bool  # whether rows start with a name

    def fields(self, text: str) -> list[str]:
        """A line with no separator, such as a count above the rows, may use spaces."""
        return split(text, self.separator if self.separator in text else SPACES)


def _fits(text: str, separator: str) -> bool:
    """Whether this separator makes a row of numbers of the line."""
    words = split(text, separator)
    found, groups = numbers_in(words), [w.split() for w in words if number(w) is None]
    unparted = sum(len(group) for group in groups if 1 < len(group) == numbers_in(group))
    if separator == "\t" and unparted:  # tabs may be mere spacing, and mixed with spaces
        return False
    return found > max(unparted, 1) and (found > 3 or 2 * found >= len(words))


def _tabs_matter(lines: list[str]) -> bool:
    """They do where a field holds a space, or is empty in only some lines."""
    rows = [split(text, "\t") for text in lines if text.count("\t") > 3]
    if any(" " in word for row in rows if numbers_in(row) > 3 for word in row):
        return True
    return len(set(map(len, rows))) == 1 and len({sum(map(bool, row)) for row in rows}) > 1


def dialect_of(lines: Iterable[str]) -> Dialect:
    bare = (text if NUMBERED_NAME.match(text) else _without_comment(text) for text in lines)
    voters = list(islice(filter(str.strip, bare), VOTERS))
    separator = max(SEPARATORS, key=lambda mark: sum(_fits(text, mark) for text in voters))
    if not any(_fits(text, separator) for text in voters) or (
        separator == "\t" and not _tabs_matter(voters)
    ):
        separator = SPACES
    rows = [row for text in voters if numbers_in(row := split(text, separator)) > 3]
    shapes = Counter((len(row), numbers_in(row)) for row in reversed(rows))
    width, numbers = max(shapes, key=shapes.__getitem__, default=(7, 7))
    named = bool(rows) and all(row[0] and number(row[0]) is None for row in rows)
    return Dialect(separator, width, numbers, named)


def _without_comment(text: str) -> str:
    """Unless the mark is in a name or a note, before the numbers."""
    data = COMMENT.split(text, 1)[0]
    before, in_all = (numbers_in(re.split(r'[,;|\s"]+', part)) for part in (data, text))
    return text if data.strip() and before < 4 < in_all - before else data
