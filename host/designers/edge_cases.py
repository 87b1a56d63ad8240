"""Seeded passes, with the vectors' edge cases, the cutoff unit and arbitrary words."""

from collections.abc import Iterator
from random import Random

import numpy as np

from grape6.arithmetic.floats import SINGLE_REBIAS, Float
from grape6.chip.layouts import (
    ACC_SCALE_START,
    EPS2_START,
    I_WORDS,
    INDEX_START,
    JERK_SCALE_START,
    MASS_START,
    POT_SCALE_START,
    STEP_START,
    V_START,
    VEXP_BITS,
    VEXP_START,
    IParticle,
    JParticle,
)
from grape6.chip.packets import Calculate, LoadCutoff, Packet, WriteJ
from grape6.compiling.ieee import (
    SINGLE_EXPONENT,
    SINGLE_FRACTION,
    SINGLE_FRACTION_BITS,
    SINGLE_SIGN_BIT,
)
from grape6.machine import Machine
from grape6.spec import Spec
from host.designers.vectors import PAIR_KINDS, particles_of_kind
from host.driver.cutoff import tabulate

_STEP_BIT = 45


def _single(a: Float) -> int:
    if a.zero:
        return 0
    exp = ((a.exp - SINGLE_REBIAS) << SINGLE_FRACTION_BITS) & SINGLE_EXPONENT
    return (a.sign << SINGLE_SIGN_BIT) | exp | (a.man & SINGLE_FRACTION)


def _i_words(i: IParticle) -> list[int]:
    halves = [(x >> shift) & (2**32 - 1) for x in i.x for shift in (32, 0)]
    acc, jerk, pot = i.scales
    return [
        *halves,
        *map(_single, (*i.v, i.eps2, i.h2)),
        i.number,
        (pot << POT_SCALE_START) | (acc << ACC_SCALE_START) | (jerk << JERK_SCALE_START),
    ]


def _j_words(draw: Random, j: JParticle, moves: bool, count: int) -> list[int]:
    """Its coefficients are random, and carry it a small part of the way to the others."""
    whole = sum((x % 2**64) << (64 * k) for k, x in enumerate(j.x))
    if moves:
        coefficients = (draw.getrandbits(STEP_START) >> V_START) << V_START
        whole |= coefficients & ~((2**VEXP_BITS - 1) << VEXP_START)
        whole |= (_STEP_BIT - 1) << VEXP_START
    whole |= _STEP_BIT << STEP_START
    whole |= _single(j.mass) << MASS_START
    whole |= j.number << INDEX_START
    whole |= _single(j.eps2) << EPS2_START
    return [(whole >> (32 * k)) & (2**32 - 1) for k in range(count)]


def edge_cases(spec: Spec, seed: int) -> Iterator[Packet]:
    """For one host's chips, which take the j-particles in turn."""
    draw, chips = Random(seed), spec.tree[0]
    count, everyone = spec.formats.j_words, spec.virtual_pipelines

    def calculate(i: list[list[int]], j: list[list[int]], time: int) -> Iterator[Packet]:
        j = j[: chips * spec.memory_particles]
        if j:
            slots, numbers = np.divmod(np.arange(len(j)), chips)
            yield WriteJ(numbers, slots, np.array(j, np.uint32))
        yield Calculate(time, np.array(i, np.uint32), -(-len(j) // chips))

    def pairs(kinds: list[str], ni: int) -> Iterator[Packet]:
        drawn = [particles_of_kind(draw, kind, spec.formats) for kind in kinds]
        still = "zero_velocity", "shared_coordinate", "coincident", "close"
        j = [
            _j_words(draw, j, k not in still, count) for k, (_, j) in zip(kinds, drawn, strict=True)
        ]
        drawn += [particles_of_kind(draw, "ordinary", spec.formats) for _ in range(ni)]
        return calculate([_i_words(i) for i, _ in drawn[:ni]], j, draw.getrandbits(_STEP_BIT))

    def anything(rows: int, words: int) -> list[list[int]]:
        return [[draw.getrandbits(32) for _ in range(words)] for _ in range(rows)]

    if chips > 1:  # so that every chip has work
        yield from pairs(["ordinary"] * 3 * chips, everyone)
    kinds = draw.sample(PAIR_KINDS, len(PAIR_KINDS))
    for first in range(0, len(kinds), everyone):
        yield from pairs(kinds[first : first + everyone], everyone)
    yield LoadCutoff(tabulate(2.5, lambda r: 1 - r / 3, lambda r: (1 + r) / 4, 50))
    yield from pairs(["ordinary", "close", "coincident", "ordinary"], everyone // 2 + 1)
    i, j = anything(everyone, I_WORDS), anything(4 * chips, count)
    yield from calculate(i, j, draw.getrandbits(64))
    yield LoadCutoff(None)
    yield from calculate(anything(1, I_WORDS), [], 0)


def run_edge_cases(machine: Machine, seed: int) -> None:
    host = machine.hosts[0]
    for packet in edge_cases(machine.spec, seed):
        machine.run({0: host.send(packet)})
        if isinstance(packet, Calculate):
            machine.run({0: host.read_results()})
