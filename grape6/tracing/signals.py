"""The signals of a machine, as a tree of scopes that follows its hardware.

A scope is a function that makes its children, so that only the chosen parts of 2048 chips are
built.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from grape6.arithmetic.formats import CHANNELS
from grape6.board.clocked import ClockedNode
from grape6.chip.layouts import unpack_result
from grape6.chip.neighbours import memories_for
from grape6.clocked.chip import ClockedChip, Registers
from grape6.machine import Machine
from grape6.network.interface import ACTIVITIES, HostInterface
from grape6.spec import Spec


class Busy(NamedTuple):
    """A wire that is high while a part has a job, or a job with this label."""

    part: str
    label: str | None = None


class Register(NamedTuple):
    """Read after each stepped clock. None is a register that holds nothing valid."""

    bits: int
    read: Callable[[Any], int | None]


class Clock(NamedTuple):
    """The chip clock, while a pass is stepped."""


Leaf: TypeAlias = Busy | Register | Clock
Scope: TypeAlias = Callable[[], Mapping[str, "Leaf | Scope"]]
Children: TypeAlias = dict[str, Leaf | Scope]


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


def _host(host: HostInterface) -> Children:
    node = host.node
    children: Children = {
        "cpu": lambda: {activity: Busy(host.host.name, activity) for activity in ACTIVITIES},
        "busy": partial(_busy, host),
    }
    if node.spec.timing_only:
        return children
    children["clock"] = Clock()
    children |= {f"board{k}": partial(_board, host, k) for k in range(len(node.boards))}
    for tier, level in enumerate(node.levels[2:], 3):
        for k in range(len(level.nodes)):
            children[f"{level.name}{k}"] = partial(dict, adder=partial(_port, tier, k))
    return children | {"result": partial(_result, node.spec)}


def _busy(host: HostInterface) -> Children:
    node, ethernet = host.node, host.ethernet
    ends = [side[host.number] for side in (ethernet.senders, ethernet.receivers) if side]
    links = host.bus, host.link, *node.boards, *node.way_up, *ends
    wires: Children = {part.name.partition(".")[2]: Busy(part.name) for part in links}
    return wires | {"chips": Busy(node.pipelines.name, "pass")}


def _board(host: HostInterface, board: int) -> Children:
    levels = host.node.levels
    modules = levels[1].nodes[board] if len(levels) > 1 else range(1)
    children: Children = {f"module{k}": partial(_module, host, m) for k, m in enumerate(modules)}
    return children | ({"adder": partial(_port, 2, board)} if len(levels) > 1 else {})


def _module(host: HostInterface, module: int) -> Children:
    levels, spec = host.node.levels, host.node.spec
    chips = levels[0].nodes[module] if levels else range(1)
    children: Children = {f"chip{k}": partial(_chip, spec, chip) for k, chip in enumerate(chips)}
    return children | ({"adder": partial(_port, 1, module)} if levels else {})


def _port(level: int, position: int) -> Children:
    def word(node: ClockedNode) -> int | None:
        words = node.sent[level]
        return None if words is None else words[position]

    return {
        "valid": Register(1, lambda node: int(word(node) is not None)),
        "word": Register(32, word),
    }


def _result(spec: Spec) -> Children:
    """The last whole result that has reached the host interface."""
    size = spec.formats.result_words

    def field(read: Callable[[Any], int], node: ClockedNode) -> int | None:
        end = len(node.received) // size * size
        return read(unpack_result(node.received[end - size : end], spec.formats)) if end else None

    count = Register(16, lambda node: len(node.received) // size)
    return {"count": count, **{n: Register(b, partial(field, read)) for n, b, read in _sums(spec)}}


def _sums(spec: Spec) -> list[tuple[str, int, Callable[[Any], int]]]:
    widths = spec.formats.accumulator_bits
    sums = [
        (name, widths[k], partial(lambda k, r: r.sums[k], k)) for k, name in enumerate(CHANNELS)
    ]
    return [*sums, ("nearest", 32, lambda r: r.nearest), ("flags", 21, lambda r: r.flags)]


def _chip(spec: Spec, number: int) -> Children:
    def register(
        bits: int, holder: Callable[[ClockedChip], Any], read: Callable[[Any], Any]
    ) -> Register:
        def value(node: ClockedNode) -> int | None:
            held = holder(node.chips[number])
            return None if held is None else int(read(held))

        return Register(bits, value)

    def scope(
        holder: Callable[[ClockedChip], Any], fields: Sequence[tuple[str, int, Any]]
    ) -> Scope:
        return lambda: {name: register(bits, holder, read) for name, bits, read in fields}

    def staged(pipeline: Callable[[ClockedChip], Registers[Any]], fields: Sequence[Any]) -> Scope:
        def at(stage: int, chip: ClockedChip) -> Any:
            return pipeline(chip).held[pipeline(chip).stages[stage][0]]

        return lambda: {
            name: register(bits, partial(at, stage), read) for name, stage, bits, read in fields
        }

    children: Children = {
        "address": register(32, lambda chip: chip.address, int),
        "data": register(64, lambda chip: chip.data[0] if chip.data else None, int),
        "time": register(64, lambda chip: chip.time, int),
        "predictor": staged(lambda chip: chip.predictor, _PREDICTOR),
        "j_index": register(32, lambda chip: chip.j, lambda j: j.number),
        "vmp_slot": register(6, lambda chip: chip if chip.j else None, lambda chip: chip.vmp_slot),
    }
    for k in range(spec.pipelines):
        children[f"pipeline{k}"] = staged(partial(lambda k, c: c.pipelines[k], k), _pipeline(spec))
    for k in range(spec.virtual_pipelines):
        holder = partial(lambda k, chip: chip.virtual[k] if k < len(chip.virtual) else None, k)
        children[f"vp{k}"] = scope(holder, [("i_index", 32, lambda vp: vp.i.number), *_sums(spec)])
    lists = [("entries", 21, lambda m: len(m.entries)), ("overflow", 1, lambda m: m.overflow)]
    for k in range(memories_for(spec.virtual_pipelines)):
        children[f"neighbours{k}"] = scope(partial(lambda k, c: c.neighbours[k], k), lists)
    return children | {"port": partial(_port, 0, number)}


def _components(name: str, stage: int, bits: int, read: Callable[[Any, int], int]) -> list[Any]:
    return [
        (name.format(a), stage, bits, partial(lambda k, p: read(p, k), k))
        for k, a in enumerate("xyz")
    ]


def _signed(value: Any) -> int:
    return int(-value.magnitude if value.sign else value.magnitude)


# Name, the stage whose last register is shown, width, and how to read it.
_PREDICTOR = [
    ("tau", 0, 24, lambda p: p.tau),
    *(
        field
        for stage, name in enumerate(("snap", "jerk", "acc", "velocity"), 1)
        for field in _components(f"after_{name}_{{}}", stage, 25, lambda p, k: _signed(p.px[k]))
    ),
    *_components("{}", 5, 64, lambda p, k: p.j.x[k]),
    *_components("v{}", 5, 36, lambda p, k: p.j.v[k].word),
]


def _pipeline(spec: Spec) -> list[Any]:
    wide, narrow, widths = spec.force_bits + 12, spec.jerk_bits + 12, spec.formats.accumulator_bits
    return [
        *_components("d{}", 0, wide, lambda p, k: p.dx[k].word),
        *_components("dv{}", 1, narrow, lambda p, k: p.dv[k].word),
        ("r2", 2, wide, lambda p: p.r2.word),
        ("mr5", 3, wide, lambda p: p.mr5.word),
        ("mr3", 3, wide, lambda p: p.mr3.word),
        ("mr1", 3, wide, lambda p: p.mr1.word),
        *_components("a{}", 4, wide, lambda p, k: p.acc[k].word),
        ("rv", 5, narrow, lambda p: p.rv.word),
        ("w", 6, narrow, lambda p: p.w.word),
        *_components("j{}", 7, narrow, lambda p, k: p.jerk[k].word),
        *(
            (f"term_{c}", 8, widths[k], partial(lambda k, p: p.terms[k], k))
            for k, c in enumerate(CHANNELS)
        ),
        ("term_i_index", 8, 32, lambda p: p.i.number),
        ("term_j_index", 8, 32, lambda p: p.j.number),
        ("term_flags", 8, 21, lambda p: p.flags),
        ("neighbour", 8, 1, lambda p: p.neighbour),
    ]
