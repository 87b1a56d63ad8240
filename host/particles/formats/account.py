"""How a file was read, in words: its columns, and the lines around its particles."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

_MOST_GROUPS = 8


class Taken(NamedTuple):
    """What a line was taken for."""

    line: int
    role: str
    skipped: bool = True  # whether no particle depends on it


def in_a_row(words: Sequence[str], comma: str = "") -> str:
    """For example 'a, b and c'."""
    return f"{', '.join(words[:-1])}{comma} and {words[-1]}" if len(words) > 1 else words[0]


def columns_read(names: Sequence[str], at: Mapping[str, int], source: str) -> str:
    """With the names that `columns` takes, so that the user can copy and correct them."""
    shown = ["id" if name.lower() == "id" else "skip" for name in names]
    for name, column in at.items():
        shown[column] = "id" if name == "ids" else name
    used = max(at.values()) + 1
    if len(shown) > used + 2:
        shown[used:] = [f"and {len(shown) - used} more to skip"]
    return f"in the columns {' '.join(shown)} ({source})"


def lines_taken(before: Iterable[Taken], after: Iterable[Taken]) -> str:
    """A sentence, or nothing if every line is a particle's."""
    sides = sorted(before), sorted(after)
    groups = [list(same) for side in sides for _, same in groupby(side, lambda one: one.role)]
    if len(groups) > _MOST_GROUPS:
        plain = [[t._replace(role="text to skip") if t.skipped else t for t in s] for s in sides]
        groups = [list(same) for side in plain for _, same in groupby(side, lambda one: one.role)]
    parts: list[str] = []
    for group in groups:
        first, last, role = group[0].line, group[-1].line, group[0].role
        lines, verb = f"line {first}", "is"
        if last > first:
            lines, verb = f"lines {first} {'and' if last == first + 1 else 'to'} {last}", "are"
            role = {"a comment": "comments", "a rule": "rules"}.get(role, role)
        parts.append(
            f"{lines} as {role}" if parts else f"{lines.capitalize()} {verb} taken as {role}"
        )
    return f"{in_a_row(parts, ',')}." if parts else ""
