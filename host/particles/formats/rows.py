"""A text file as rows of numbers, however it was saved or typed. It knows nothing of particles."""

import csv
import math
import re
from array import array
from collections import deque
from collections.abc import Iterable
from pathlib import Path

from host.errors import InputError
from host.particles.particles import MAX_PARTICLES
from host.settings.text import lines_of

# A spreadsheet's error cells start with # too.
_COMMENT = re.compile(r"#(?!DIV/0|N/A|VALUE!|REF!|NUM!|NAME\?|NULL!|#+[,;\t])|(?<!\S)[%!]|//")
_LIKE_A_NUMBER = re.compile(r"[+-]?\.?\d")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_TOTALS = ("total", "totals", "sum", "mean", "average")
_BARE_EXPONENT = re.compile(r"(\.\d+)([+-]\d{3})$")  # Fortran drops the E from 1.0E-100
_ODD_SPACE = str.maketrans(
    {"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None}
)
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+(e[+-]?\d+)?", re.IGNORECASE)


def number(word: str) -> float | None:
    """Also with a decimal comma, and with Fortran's exponents."""
    plain = word.lower().replace("d", "e").replace(",", ".")
    try:
        return None if "_" in word else float(_BARE_EXPONENT.sub(r"\1e\2", plain))
    except ValueError:
        return None


def fields(text: str) -> list[str]:
    """Split at semicolons, bars, tabs, commas or spaces: the first of these that fits."""
    text = text.translate(_ODD_SPACE)
    words = text.split()
    decimal = len(words) > 1 and all(
        _DECIMAL_COMMA.fullmatch(w.strip('"')) for w in words if "," in w
    )
    tabs = "\t" in text.strip(" \t") and (decimal or "," not in text)
    for mark, fits in (";", True), ("|", True), ("\t", tabs), (",", not decimal):
        if mark in text and fits:
            quoted = (
                next(csv.reader([text], delimiter=mark, skipinitialspace=True))
                if '"' in text
                else None
            )
            found = [word.strip() for word in quoted or text.split(mark)]
            # Tabs may be mere spacing, and mixed with spaces.
            if mark != "\t" or None in map(number, words):
                return found
    return [word.strip('"') for word in words]


def _is_heading(words: list[str], row: list[float | None]) -> bool:
    """A title or a header, and not a first particle that is damaged."""
    if all(value is not None for value, word in zip(row, words, strict=True) if word):
        return False
    numeric = [bool(_LIKE_A_NUMBER.match(word)) for word in words]
    numbered_names = all(re.match(r"\d+\W*[a-z]", word, re.IGNORECASE) for word in words)
    return numbered_names or not (sum(numeric) > 3 or (numeric[0] and sum(numeric) > 2))


class Rows:
    """`values` holds every row's numbers, with NaN for a field that is none."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.values, self.lengths, self.lines = array("d"), array("i"), array("i")
        self.above: list[tuple[int, str, bool]] = []  # line, text, and whether it is a comment
        self.words: dict[
            int, tuple[int, str]
        ] = {}  # for each column, its first line with no number
        self._marks: dict[str, int] = {}  # the first line with each decimal mark
        self._named = 0  # how many fields the line above the numbers has
        self._thousands: bool | None = None  # whether every comma so far could part thousands
        self._last: deque[str] = deque(maxlen=6)
        try:
            self._read(lines_of(path))
        except csv.Error as error:
            raise InputError(f"{path}: cannot be split into fields: {error}") from None

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.path}:{line}: {message}")

    def _read(self, lines: Iterable[str]) -> None:
        mark, commas = None, False
        for line, text in enumerate(lines, 1):
            try:  # most rows are plain, and like the one before
                plain = text.replace(",", ".") if commas else text
                row = list(map(float, plain.split(mark))) if "_" not in text else []
                if "." in text and "." not in self._marks:
                    self._note_mark(".", line)
            except ValueError:
                row = []
            if not row or (mark == "," and len(row) < 4):
                row = self._careful(line, text)
                mark = next((m for m in ";," if text.count(m) == len(row) - 1 > 3), None)
                commas = mark == ";" and self._thousands is False
            if row:
                self.values.extend(row)
                self.lengths.append(len(row))
                self.lines.append(line)
                self._last.append(text)
                if len(self.values) > 32 * MAX_PARTICLES:
                    raise self.error(line, f"more numbers than {MAX_PARTICLES:,} particles have")
        if self._thousands:
            raise self.error(
                self._marks[","],
                "a comma here may part decimals or thousands; use a point, or none",
            )
        self._check_ending()

    def _careful(self, line: int, text: str) -> list[float]:
        data, *comment = _COMMENT.split(text.rstrip("\n\x1a\0"), 1)
        if (
            comment
            and re.fullmatch(r"\s*[^\d\s]\D*", data)
            and len(re.findall(r"[,;\t][ +-]*\d", text)) > 4
        ):
            data = text.rstrip("\n")  # a name such as "Star #1"
        words = fields(data)
        if not any(word.strip("-=_*+: \"'") for word in words):  # empty, or a ruled line
            if comment and not self.lines:
                self.above.append((line, comment[0].lstrip("#%!/"), True))
            return []
        while not words[-1] and len(words) > self._named:
            words.pop()
        row = [number(word) for word in words]
        if not self.lines and _is_heading(words, row):
            self.above.append((line, data, False))
            self._named = max(k + 1 for k, word in enumerate(words) if word)
            return []
        if words[0].lower().rstrip(":") in _TOTALS:
            raise self.error(line, f"the row {words[0]!r} is no particle; take it out")
        for column, (value, word) in enumerate(zip(row, words, strict=True)):
            if value is None:
                self.words.setdefault(column, (line, word))
            for mark in ".," if value is not None else "":
                if mark == "," and mark in word:
                    self._thousands = self._thousands is not False and bool(
                        _THOUSANDS.fullmatch(word)
                    )
                if mark in word:
                    self._note_mark(mark, line)
        return [math.nan if value is None else value for value in row]

    def _note_mark(self, mark: str, line: int) -> None:
        self._marks.setdefault(mark, line)
        if len(self._marks) > 1:
            raise self.error(
                line,
                f"line {self._marks['.']} has decimal points and line {self._marks[',']} commas in "
                "its numbers; use one decimal mark, and none for thousands",
            )

    def _check_ending(self) -> None:
        """A last line with no end, whose last number is shorter than all above it, was cut."""
        if len(self._last) == self._last.maxlen and not self._last[-1].endswith("\n"):
            *above, last = (fields(text.strip() + " ")[-1].lstrip("+-") for text in self._last)
            if len(set(map(len, above))) == 1 and len(last) < len(above[0]) > 7:
                raise self.error(
                    self.lines[-1],
                    f"the file seems cut short in the number {last!r}; if it is whole, "
                    f"end the line",
                )
