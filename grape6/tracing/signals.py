"""The signals of a machine, as a tree of scopes that follows its parts."""

from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from functools import partial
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


def select(machine: Machine, patterns: Sequence[str]) -> dict[tuple[str, ...], Leaf]:
    """The signals at or below the dotted names that match. `*` matches within one level."""
    hosts = {host.scope: partial(_host, host) for host in machine.hosts}
    return dict(_matching(hosts, (), [pattern.split(".") for pattern in patterns]))


def _matching(
    children: Mapping[str, Leaf | Scope], path: tuple[str, ...], patterns: list[list[str]]
) -> Iterator[tuple[tuple[str, ...], Leaf]]:
    for name, child in children.items():
        rest = [pattern[1:] for pattern in patterns if not pattern or fnmatchcase(name, pattern[0])]
        if callable(child) and rest:
            yield from _matching(child(), (*path, name), rest)
        elif not callable(child) and [] in rest:
            yield (*path, name), child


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
