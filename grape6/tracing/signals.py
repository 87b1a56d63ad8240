"""The signals of a machine, as a tree of scopes that follows its parts."""

from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from functools import partial

from grape6.board.module import Branch, Chip
from grape6.board.processor_board import ProcessorBoard
from grape6.machine import Machine
from grape6.network.interface import ACTIVITIES, HostInterface
from grape6.parts.part import Part
from grape6.spec import Spec
from grape6.tracing.chip import chip_signals
from grape6.tracing.leaves import (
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
    hosts = {f"host{host.number}": partial(_host, host) for host in machine.hosts}
    return dict(_walk(hosts, (), [pattern.split(".") for pattern in patterns]))


def _walk(
    children: Mapping[str, Leaf | Scope], path: tuple[str, ...], patterns: list[list[str]]
) -> Iterator[tuple[tuple[str, ...], Leaf]]:
    for name, child in children.items():
        rest = [pattern[1:] for pattern in patterns if not pattern or fnmatchcase(name, pattern[0])]
        if callable(child) and rest:
            yield from _walk(child(), (*path, name), rest)
        elif not callable(child) and [] in rest:
            yield (*path, name), child


def _port(link: Part, copy: int = 0) -> Scope:
    return lambda: {line: Port(link.name, copy, line) for line in ("valid", "stall", "word")}


def _host(host: HostInterface) -> Children:
    spec, top = host.node.spec, host.node.network_board
    children: Children = {
        "cpu": lambda: {activity: Busy(host.host.name, activity) for activity in ACTIVITIES},
        "busy": partial(_busy, host),
    }
    if spec.timing_only:
        return children
    children |= {"clock": Clock(), "bus": _port(host.bus), "link": _port(host.link)}
    children |= {f"cable{port}": _port(cable) for port, cable in top.cables.items()}
    children |= {f"board{b.copy}": partial(_branch, spec, b, b.copy) for b in top.boards}
    for height, tier in enumerate(top.tiers()[3:], 1):
        for part in tier:
            name = f"{part.NAME}{f'_tier{height}_' * (height > 1)}{part.copy}"
            children |= {name: partial(dict, adder=_port(part.up, part.copy))} if part.up else {}
    fields: list[tuple[str, int, Form]] = [
        ("count", 16, "dec"),
        *result_fields(spec.formats.accumulator_bits),
    ]
    return children | {"result": lambda: {n: Received(bits, n, form) for n, bits, form in fields}}


def _busy(host: HostInterface) -> Children:
    node, ethernet, top = host.node, host.ethernet, host.node.network_board
    ends = [side[host.number] for side in (ethernet.senders, ethernet.receivers) if side]
    down = host.bus, host.link, *top.cables.values(), *(board.down for board in top.boards)
    wires: Children = {p.name.partition(".")[2]: Busy(p.name) for p in (*down, *node.way_up, *ends)}
    return wires | {"chips": Busy(node.pipelines.name, "pass")}


def _branch(spec: Spec, part: Branch, board: int) -> Children:
    children: Children = {"input": _port(part.down)} if isinstance(part, ProcessorBoard) else {}
    children |= {f"{p.NAME}{k}": partial(_branch, spec, p, board) for k, p in enumerate(part.below)}
    if isinstance(part, Chip):
        children |= chip_signals(spec, part.chips.start, board)
    if part.up:
        children["adder" if part.below else "port"] = _port(part.up, part.copy)
    return children
