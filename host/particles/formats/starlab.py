"""Starlab's dyn format: a tree whose nodes hold positions and velocities relative to their
parents.
"""

import re
from array import array
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from host.errors import InputError
from host.particles.formats.dialect import number
from host.particles.particles import Particles, Reading, check_count
from host.settings.text import lines_of

OPENING = re.compile(r"^\s*\(P(article)?\s*$", re.MULTILINE | re.IGNORECASE)
_SIZES = {"m": 1, "r": 3, "v": 3, "system_time": 1, "t": 1, "n": 1}
MAX_DEPTH = 1000


@dataclass
class _Node:
    line: int
    first: int  # the place of its first leaf
    values: dict[str, list[float]] = field(default_factory=dict)


def _close(path: Path, node: _Node, leaves: "array[float]") -> None:
    """Store a leaf, or move a node's leaves by its own position and velocity."""
    values, count = node.values, len(leaves) // 7 - node.first
    if count == 0:
        if missing := [key for key in "mrv" if key not in values]:
            raise InputError(f"{path}:{node.line}: this particle has no {' and no '.join(missing)}")
        leaves.extend([*values["m"], *values["r"], *values["v"]])
        check_count(str(path), len(leaves) // 7)
    else:
        own = np.frombuffer(leaves).reshape(-1, 7)[node.first :]
        own[:, 1:] += [*values.get("r", [0] * 3), *values.get("v", [0] * 3)]
    if values.get("n", [count or 1]) != [count or 1]:
        raise InputError(
            f"{path}:{node.line}: this node states N = {values['n'][0]:g}, but it holds "
            f"{count} particles"
        )


def read(path: Path) -> Reading:
    leaves = array("d")
    stack = list[_Node]()
    section = ""
    line = 0
    root, notes = None, []
    for line, text in enumerate(lines_of(path), 1):
        word = text.strip().lower()
        if word in ("(particle", "(p") and not section:
            if root:
                notes.append(f"{path} holds several snapshots; the first is read")
                break
            if len(stack) == MAX_DEPTH:
                raise InputError(f"{path}:{line}: nested more than {MAX_DEPTH} deep")
            stack.append(_Node(line, len(leaves) // 7))
        elif word in (")particle", ")p") and stack:
            if section:
                raise InputError(f"{path}:{line}: the section ({section} is still open")
            node = stack.pop()
            _close(path, node, leaves)
            root = None if stack else node
        elif section and word == ")" + section:
            section = ""
        elif not section and word[:1] == "(":
            section = word[1:]
        elif stack and section in ("", "dynamics", "d"):
            key, _, rest = (part.strip() for part in word.partition("="))
            if key in _SIZES and (key == "n") == (section == ""):
                values = [value for value in map(number, rest.split()) if value is not None]
                if not len(values) == len(rest.split()) == _SIZES[key] or key in stack[-1].values:
                    raise InputError(
                        f"{path}:{line}: expected {key} once, with {_SIZES[key]} number(s)"
                    )
                stack[-1].values[key] = values
    if root is None:
        why = "is cut short within a particle" if stack else "is not a Starlab dyn file"
        raise InputError(f"{path}:{max(line, 1)}: the file {why}")
    table = np.frombuffer(leaves).reshape(-1, 7)
    (t,) = root.values.get("system_time") or root.values.get("t", [0.0])
    return Reading(
        Particles(table[:, 0].copy(), table[:, 1:4].copy(), table[:, 4:].copy(), t),
        "starlab",
        tuple(notes),
        "from the m, r and v of the leaves of a Starlab tree",
    )
