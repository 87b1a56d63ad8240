"""The signals of a machine, as a tree of scopes that follows its parts."""

from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from functools import partial
from itertools import starmap
from string import digits

from grape6.board.chip import Chip
from grape6.machine import Machine
from grape6.network.cpu import ACTIVITIES
from grape6.network.interface import HostInterface
from grape6.parts.bus import Bus
from grape6.parts.link import Link, Output
from grape6.parts.part import Part, Resource
from grape6.tracing.chip import chip_signals
from grape6.tracing.leaves import (
    PORT_LINES,
    Busy,
    Children,
    Clock,
    Form,
    Leaf,
    Port,
    Received,
    Scope,
    result_fields,
)

Patterns = tuple[tuple[str, ...], ...]  # each split at its dots; an empty one matches all below


def select(machine: Machine, patterns: Sequence[str]) -> dict[tuple[str, ...], Leaf]:
    """The signals at or below the dotted names that match. `*` matches within one level."""
    return dict(_below(_hosts(machine), (), _split(patterns)))


def names(machine: Machine, patterns: Sequence[str]) -> list[str]:
    """Those of the signals that `select` would give, in a small part of its memory."""
    return [".".join(path) for path, _ in _below(_hosts(machine), (), _split(patterns))]


def count(machine: Machine, patterns: Sequence[str]) -> int:
    """How many `select` would give. All chips have the same signals, so one stands for the rest."""
    in_a_chip: dict[Patterns, int] = {}

    def counted(name: str, child: Leaf | Scope, rest: Patterns) -> int:
        if not callable(child):
            return 1
        is_chip = name.rstrip(digits) == "chip"
        if is_chip and rest in in_a_chip:
            return in_a_chip[rest]
        total = sum(starmap(counted, _matching(child(), rest)))
        if is_chip:
            in_a_chip[rest] = total
        return total

    return sum(starmap(counted, _matching(_hosts(machine), _split(patterns))))


def _split(patterns: Sequence[str]) -> Patterns:
    return tuple(tuple(pattern.split(".")) for pattern in patterns)


def _matching(
    children: Mapping[str, Leaf | Scope], patterns: Patterns
) -> Iterator[tuple[str, Leaf | Scope, Patterns]]:
    """Each signal that matches and each scope that may hold one, with the patterns' remainders."""
    for name, child in children.items():
        rest = tuple(p[1:] for p in patterns if not p or fnmatchcase(name, p[0]))
        if () in rest or (rest and callable(child)):
            yield name, child, rest


def _below(
    children: Mapping[str, Leaf | Scope], path: tuple[str, ...], patterns: Patterns
) -> Iterator[tuple[tuple[str, ...], Leaf]]:
    for name, child, rest in _matching(children, patterns):
        if callable(child):
            yield from _below(child(), (*path, name), rest)
        else:
            yield (*path, name), child


def _hosts(machine: Machine) -> Children:
    return {host.scope: partial(_host, host) for host in machine.hosts}


def _host(host: HostInterface) -> Children:
    activity: Children = {
        "cpu": lambda: {activity: Busy(host.cpu.name, activity) for activity in ACTIVITIES},
        "busy": partial(_busy, host),
    }
    if host.spec.timing_only:
        return activity
    fields: list[tuple[str, int, Form]] = [
        ("count", 16, "dec"),
        *result_fields(host.spec.formats.accumulator_bits),
    ]
    result = {name: Received(bits, name, form) for name, bits, form in fields}
    parts = _signals_of(host)
    in_order = {name: parts[name] for name in sorted(parts, key=_network_tier)}
    return activity | {"clock": Clock()} | in_order | {"result": lambda: result}


def _network_tier(scope: str) -> str:
    """Sorts stacked network boards after all else, tier by tier, as results pass them."""
    return scope.rstrip(digits) if scope.startswith("network_board") else ""


def _busy(host: HostInterface) -> Children:
    others = (part for part in host.resources() if part not in (host.cpu, host.chips))
    wires: Children = {part.short_name: Busy(part.name) for part in others}
    return wires | {"chips": Busy(host.chips.name, "pass")}


def _signals_of(part: Part) -> Children:
    """Those of a link, or else a scope for each child that has any."""
    if isinstance(part, Output):
        return {line: Port(part.tier.name, line, part.chips) for line in PORT_LINES}
    if isinstance(part, Link | Bus):
        return {line: Port(part.name, line) for line in PORT_LINES}
    signals = Children()
    if isinstance(part, Chip):
        signals |= chip_signals(part.spec, part.chips.start, part.board)
    for child in part.children:
        if not child.scope:
            signals |= _signals_of(child)
        elif isinstance(child, Link | Bus) or not isinstance(child, Resource):
            outer, *inner = child.scope.split(".")
            signals[outer] = partial(_within, inner, child)
    return signals


def _within(scopes: list[str], part: Part) -> Children:
    return {scopes[0]: partial(_within, scopes[1:], part)} if scopes else _signals_of(part)
