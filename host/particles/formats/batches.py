"""Many lines at once, where they are like the row before them, as nearly all lines are.

Whatever is in any way special is left to `rows`, which reads a line with care.
"""

import csv
import re
from array import array
from collections.abc import Collection, Sequence
from itertools import chain
from typing import NamedTuple

from host.particles.formats.dialect import COMMENT, SPACES, TOTALS, Dialect, number

_MAYBE_A_NUMBER = re.compile(r"^[-+\u2212]?[\d.,]+(?:[eEdD][-+]?\d+|[-+]\d{3})?$", re.MULTILINE)
_NO_NAME = re.compile(rf"^(?:[#%!]|//|(?:{'|'.join(TOTALS)}):*$)", re.MULTILINE | re.IGNORECASE)
_NUMBERED_NAME = re.compile(r"^#(?=\d+$)", re.MULTILINE)


class Pattern(NamedTuple):
    """Of the last row that was read with care."""

    width: int
    text_columns: tuple[int, ...]
    may_end_empty: bool  # whether a header names its last column


class Batch(NamedTuple):
    values: "array[float]"  # with NaN for text
    lengths: list[int]
    texts: dict[int, list[str]]  # by column


def _split(lines: Sequence[str], separator: str) -> list[list[str]]:
    if '"' not in "".join(lines):
        mark = None if separator == SPACES else separator
        return [line.split(mark) for line in lines]
    if separator == SPACES:
        lines = [line.replace("\t", " ").strip() for line in lines]
    return list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))


def _is_mere_text(words: list[str], column: int, pattern: Pattern, dialect: Dialect) -> bool:
    """Whether none of a column's words starts a comment, or makes its row something else."""
    text = "\n".join(words)
    numbers = pattern.width - len(pattern.text_columns)
    numbers_before = column - pattern.text_columns.index(column)
    usual = (pattern.width, numbers) == (dialect.width, dialect.numbers)
    if not (usual and numbers_before < numbers) and COMMENT.search(text):
        return False
    if column == 0:
        return not _NO_NAME.search(_NUMBERED_NAME.sub("", text) if dialect.named else text)
    return column < pattern.width - 1 or pattern.may_end_empty or all(words)


def _numbers(words: list[str], decimal_marks: Collection[str]) -> "array[float]":
    """Raises ValueError for a word that is no number, or has another decimal mark."""
    text = "\0".join(words) + "\0"
    other_mark = any(mark in text for mark in ".," if mark not in decimal_marks)
    if other_mark or "_" in text or ("," in text and re.search(r",\s*\0", text)):
        raise ValueError
    if "D" in text or "d" in text or "," in text:
        respelled = text.replace("D", "e").replace("d", "e").replace(",", ".").split("\0")[:-1]
        words = respelled if len(respelled) == len(words) else words
    return array("d", map(float, words))


def batch_of(
    lines: Sequence[str], pattern: Pattern, dialect: Dialect, decimal_marks: Collection[str]
) -> Batch | None:
    """None if any of the lines needs care. Rows that hold only numbers may have any length."""
    try:
        rows = _split(lines, dialect.separator)
        lengths, words = list(map(len, rows)), list(chain.from_iterable(rows))
        if len(rows) < len(lines) or (pattern.text_columns and set(lengths) != {pattern.width}):
            return None
        texts = {}
        for column in pattern.text_columns:
            texts[column] = own = list(map(str.strip, words[column :: pattern.width]))
            if not _is_mere_text(own, column, pattern, dialect):
                return None
            if _MAYBE_A_NUMBER.search("\n".join(own)):
                words[column :: pattern.width] = ["nan" if number(w) is None else w for w in own]
            else:
                words[column :: pattern.width] = ["nan"] * len(own)
        return Batch(_numbers(words, decimal_marks), lengths, texts)
    except (ValueError, csv.Error):
        return None
