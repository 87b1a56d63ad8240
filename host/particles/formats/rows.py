"""A text file as rows of numbers. Every other line is accounted for, or gets a warning."""

import csv
import math
import re
from array import array
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import groupby, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from grape6.compiling.arrays import Reals
from host.errors import InputError, listed
from host.particles.formats import header
from host.particles.formats.batches import Pattern, batch_of
from host.particles.formats.dialect import (
    COMMENT,
    NUMBERED_NAME,
    SPACES,
    TOTALS,
    dialect_of,
    number,
    numbers_in,
)
from host.particles.particles import MAX_PARTICLES
from host.settings.text import lines_of

_LIKE_A_NUMBER = re.compile(r"[+-]?\.?\d")
_NO_VALUE = re.compile(r"\W*|n/?a|null|none|#.*", re.IGNORECASE)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_FENCE = re.compile(r"\s*(```|~~~)[a-z]*\s*")
_STATEMENT = re.compile(r"\s*[A-Za-z]+\s*=\s*[\d.eE+-]+\s*")  # such as t = 0
_LINES_OF_A_FIELD = 50
_LARGEST_BATCH = 512
_MOST_CODED = 32  # columns
_MOST_BETWEEN = 100  # comments


class Text(NamedTuple):
    """A line of text above, among or below the particles."""

    line: int
    text: str
    comment: bool


class Rows:
    """`values` holds every row's numbers, with NaN for a field that is none."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.values, self.lengths, self.lines = array("d"), array("i"), array("i")
        self.first_words: list[str] = []  # as they were written
        self.above: list[Text] = []
        self.below: list[Text] = []  # the comments after the last row
        self.between: list[Text] = []  # the first few of those among the rows
        self.ruled: list[int] = []  # the lines with nothing but dashes or separators
        self.prose: list[int] = []  # the places of the rows that are mostly words
        self.words: dict[int, tuple[int, str]] = {}  # for each column, its first that is no number
        self._codes: dict[int, array[float]] = {}  # by column and row, a number for each text
        self._doubtful: list[int] = []  # lines that were skipped, and might be particles
        self._rules: set[str] = set()
        self._marks: dict[str, int] = {}  # the first line with each decimal mark
        self._named = 0  # the columns of a header, once there has been one
        self._headed = False  # whether one stood outside a comment, so that rows must follow
        self._begun = False  # whether the rows have, beyond a few counts
        self._thousands: bool | None = None  # whether every comma so far could part thousands
        self._pattern = Pattern(0, (), False)
        self._last: deque[str] = deque(maxlen=6)
        try:
            self.dialect = dialect_of(lines_of(path))
            self._read(enumerate(lines_of(path), 1))
        except csv.Error as error:
            raise InputError(f"{path}: cannot be split into fields: {error}") from None

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.path}:{line}: {message}")

    @property
    def notes(self) -> list[str]:
        if not (lines := sorted(set(self._doubtful))):
            return []
        what = "text that might be a particle is skipped, as a comment or a title"
        return [f"{self.path}, {listed('line', lines)}: {what}"]

    def coded(self, table: Reals, start: int) -> Reals:
        """A table of the rows from `start`, in which equal texts have become equal numbers."""
        table = table.copy() if self._codes else table
        for column, codes in self._codes.items():
            if column < table.shape[1]:
                own = np.frombuffer(codes)[start : start + len(table)]
                np.copyto(table[: len(own), column], own, where=np.isnan(table[: len(own), column]))
        return table

    def _note_texts(self, column: int, words: Sequence[str]) -> None:
        """Of the rows that are added next."""
        if column >= _MOST_CODED:
            return
        codes = self._codes.setdefault(column, array("d"))
        codes.extend([math.nan] * (len(self.lengths) - len(codes)))
        codes.extend(map(hash, words))

    def _read(self, lines: Iterator[tuple[int, str]]) -> None:
        ahead, size = deque(islice(lines, _LARGEST_BATCH)), 1
        while ahead:
            # A batch grows while its lines are usual, and starts again from one if any is not.
            if self._begun and self._read_quickly(batch := list(islice(ahead, size))):
                for _ in batch:
                    ahead.popleft()
                size = min(2 * size, _LARGEST_BATCH)
            elif size > 1:
                size = 1
            else:
                line, text = ahead.popleft()
                if row := self._careful(line, self._whole_record(line, text, ahead)):
                    self._add(row, [len(row)], [line], [text])
            ahead.extend(islice(lines, _LARGEST_BATCH - len(ahead)))
        if self._thousands:
            raise self.error(
                self._marks[","],
                "a comma here may mark decimals or thousands; use a point, or none",
            )
        self._check_ending()

    def _add(
        self,
        values: Sequence[float],
        lengths: list[int],
        lines: Sequence[int],
        texts: Sequence[str],
    ) -> None:
        self.values.extend(values)
        self.lengths.extend(lengths)
        self.lines.extend(lines)
        self._last.extend(texts)
        self.between += self.below[: _MOST_BETWEEN - len(self.between)]
        self.below.clear()
        if len(self.values) > 32 * MAX_PARTICLES:
            raise self.error(lines[-1], f"more numbers than {MAX_PARTICLES:,} particles have")

    def _read_quickly(self, numbered: list[tuple[int, str]]) -> bool:
        """All these lines, or none of them."""
        if not (filled := [one for one in numbered if not one[1].isspace()]):
            return True
        lines, texts = zip(*filled, strict=True)
        marks = [mark for mark in self._marks if mark == "." or self._thousands is False]
        if batch := batch_of(texts, self._pattern, self.dialect, marks):
            for column, words in batch.texts.items():
                self._note_texts(column, words)
            self._add(batch.values, batch.lengths, lines, texts)
        return batch is not None

    def _whole_record(self, line: int, text: str, ahead: deque[tuple[int, str]]) -> str:
        """A quoted field may go on over several lines, but not over other particles."""
        separator = re.escape(self.dialect.separator)
        unclosed = rf'(^|{separator}) *"([^"]|"")*\n\Z'
        if '"' not in text or text.count('"') % 2 == 0 or self.dialect.separator == SPACES:
            return text
        if not re.search(unclosed, text) or COMMENT.search(text.partition('"')[0]):
            return text
        for _ in range(min(len(ahead), _LINES_OF_A_FIELD)):
            _, more = ahead.popleft()
            if self._like_a_particle(text.rpartition('"')[2] + more.partition('"')[0]):
                break
            text = f"{text.rstrip()} {more}"
            if text.count('"') % 2 == 0:
                return text
        raise self.error(line, "a quotation mark on this line is not closed")

    def _parted(self, text: str) -> tuple[str, str]:
        """The data and the comment. A mark within a whole row is part of a name or a note."""
        dialect = self.dialect
        data, *comment = COMMENT.split(text, 1)
        if comment and (data.strip() or (dialect.named and NUMBERED_NAME.match(text))):
            words = dialect.fields(text)
            whole = len(words) == dialect.width and numbers_in(words) >= dialect.numbers
            if whole and numbers_in(dialect.fields(data)) < dialect.numbers:
                return text, ""
        return data, "".join(comment)

    def _like_a_particle(self, text: str) -> bool:
        """Whether it holds little but numbers, or nearly all those of a row, however parted."""
        fields = self.dialect.fields(text.lstrip("#%!/ "))
        if fields == [str(k + 1) for k in range(len(fields))]:  # the columns' numbers
            return False
        found, lost = numbers_in(fields), sum(bool(_NO_VALUE.fullmatch(word)) for word in fields)
        fewest_numbers = 3 if len(fields) < 5 else 1
        most_words = 2 if len(fields) > 7 else 1
        if found >= fewest_numbers and found + lost >= len(fields) - most_words:
            return True
        least, apart = max(self.dialect.numbers - 1, 4), r"[^\w.,+-]+|,(?!\d)"
        for words in re.split(apart, text), re.split(r"[^\w.+-]+", text):
            numeric = [bool(_LIKE_A_NUMBER.match(word)) for word in words if word]
            run = max((len(list(same)) for yes, same in groupby(numeric) if yes), default=0)
            mostly = sum(numeric) >= least and len(numeric) <= self.dialect.width + 2
            if mostly or run >= min(least, 6):
                return True
        return False

    def _careful(self, line: int, text: str) -> list[float]:
        data, comment = self._parted(text)
        words = [] if _FENCE.fullmatch(data) else self.dialect.fields(data)
        if not self._begun and numbers_in(counts := re.split(r"\s*[,;]\s+", data.strip())) > 1:
            words = counts if numbers_in(counts) == len(counts) < 4 else words
        whole = numbers_in(words) >= self.dialect.numbers
        if comment and self._like_a_particle(comment if whole else text):
            self._doubtful.append(line)
        rule_marks = "-=_+: \"'" + ("*" if len(words) == 1 else "")
        if not any(word.strip(rule_marks) for word in words):
            self._note_rule(line, data, words)
            if comment and not self._begun:
                self._note_above(Text(line, comment.lstrip("#%!/"), True))
            elif comment:
                self.below.append(Text(line, comment, True))
            elif text.strip():
                self.ruled.append(line)
            return []
        if not self._begun and self._is_text(words):
            self._note_above(Text(line, data, False))
            return []
        while not words[-1] and len(words) > self._named:
            words.pop()
        return self._row(line, words)

    def _note_rule(self, line: int, data: str, words: list[str]) -> None:
        """Below the header, a dash for every column may be a particle with no values."""
        if not self._begun:
            self._rules.add(data.strip())
        elif sum(map(bool, words)) > 4 and data.strip() not in self._rules:
            self._doubtful.append(line)

    def _is_text(self, words: list[str]) -> bool:
        """A title, a header or a row of units, and not a first particle that is damaged."""
        filled = [word for word in words if word]
        numeric = [bool(_LIKE_A_NUMBER.match(word)) for word in filled]
        as_a_row = numeric[0] or len(words) >= self._named - 1
        if numbers_in(filled) == len(filled) or (self._headed and as_a_row and numbers_in(filled)):
            return False
        numbered_names = all(re.match(r"\d+\W*[a-z]", word, re.IGNORECASE) for word in filled)
        prose = sum(bool(re.fullmatch(r"[a-z]{4,},?", word)) for word in set(filled)) > 2
        return numbered_names or sum(numeric) < (3 if numeric[0] and not prose else 4)

    def _note_above(self, above: Text) -> None:
        self.above.append(above)
        if names := header.known_names(above.text, above.comment, self.dialect):
            self._named, self._headed = len(names), not above.comment
        elif not above.comment and self._remains_of_a_row(above.text):
            self._doubtful.append(above.line)

    def _remains_of_a_row(self, text: str) -> bool:
        words = self.dialect.fields(text)
        if _STATEMENT.fullmatch(text):
            return False
        if self._named:
            return not header.are_units(words)
        numeric = [bool(_LIKE_A_NUMBER.match(word)) for word in words]
        lost = sum(
            bool(_NO_VALUE.fullmatch(word)) for word in words if word or any(map(number, words))
        )
        return (
            self._like_a_particle(text)
            or bool(re.match(r"\W*\d*[.,]\d", text))
            or bool(re.fullmatch(r"[\W\d]*", text) and len(re.findall(r"\d+", text)) > 4)
            or 2 * (sum(numeric) + lost) > len(words) > 1
            or (sum(numeric) > 2 and (numeric[0] or len(words) == self.dialect.width))
        )

    def _row(self, line: int, words: list[str]) -> list[float]:
        row = [number(word) for word in words]
        found = len(row) - row.count(None)
        if is_prose := found < 5 and 2 * found <= len(row):
            self.prose.append(len(self.lengths))
        elif words[0].lower().rstrip(":") in TOTALS:
            raise self.error(line, f"the row {words[0]!r} is not a particle; remove it")
        else:
            text_columns = tuple(column for column, value in enumerate(row) if value is None)
            self._pattern = Pattern(len(row), text_columns, len(row) <= self._named)
            for column in text_columns:
                self._note_texts(column, [words[column]])
        if not self._begun:
            self.first_words += words
            self._begun = len(self.first_words) > 6
            titles = [above for above in self.above[-1:] if not above.comment]
            if self.dialect.named and not self._named:  # a name may be all that is left of one
                self._doubtful += [title.line for title in titles]
        for column, (value, word) in enumerate(zip(row, words, strict=True)):
            if value is None:
                self.words.setdefault(column, (line, word))
            elif is_prose:
                continue
            elif "," in word:
                self._thousands = self._thousands is not False and bool(_THOUSANDS.fullmatch(word))
                self._note_mark(",", line)
            elif "." in word:
                self._note_mark(".", line)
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
            *above, last = (self.dialect.fields(text)[-1].lstrip("+-") for text in self._last)
            alike = len(set(map(len, above))) == 1 and numbers_in(above) == len(above)
            if alike and len(last) < len(above[0]) > 7:
                raise self.error(
                    self.lines[-1],
                    f"the file seems cut short in the number {last!r}; if it is whole, "
                    f"end the line",
                )
