"""Seeded properties: the kernel gives the readable model's bits and flags for every input."""

import os
from collections import Counter
from random import Random

import numpy as np
import pytest

from grape6.arithmetic.floats import FloatUnit
from grape6.arithmetic.formats import Formats
from grape6.arithmetic.rounding import ROUNDERS
from grape6.chip.cutoff import Cutoff, Entry
from grape6.chip.layouts import unpack_j
from grape6.chip.memory import Memory
from grape6.chip.operators import Exact
from grape6.chip.predictor import predict
from grape6.compiling.lanes import LANES
from grape6.kernel import in_doubles, layout, scaling, tuning
from grape6.kernel.kernel import Kernel
from grape6.kernel.scan import EXACT, FAST
from tests.support.passes import _kernel, kernel_pass, readable_pass
from tests.support.scenes import SPOILERS, scene, some_float, some_formats

# Raise it to search for longer, after a change to the kernel.
EXAMPLES = int(os.environ.get("GRAPE6_KERNEL_EXAMPLES", "40"))
TREES = [(1, 4, 32), (3, 4, 32), (7, 2, 4), (11, 1, 2), (32, 4, 32)]


def agree(formats, tree, i, js, cutoff=None):
    expected = readable_pass(formats, tree, i, js, cutoff)
    for portable in True, False:
        *ours, path = kernel_pass(formats, tree, i, js, cutoff, portable)
        assert tuple(ours) == expected, (formats, tree, path, portable)
    return path


@pytest.mark.parametrize("changed_widths", [False, True])
@pytest.mark.parametrize("kind", SPOILERS)
def test_kernel_equals_readable_model(kind, changed_widths):
    draw, paths = Random(kind), Counter()
    for _ in range(EXAMPLES):
        formats = some_formats(draw) if changed_widths else Formats()
        i, js = scene(draw, kind, draw.choice([1, 2, 5, 13, 33]), formats)
        paths[agree(formats, draw.choice(TREES), i, js)] += 1
    if not changed_widths:  # the comparison reached the path that this kind is there to test
        assert paths[{"overflow": EXACT, "wrapped_exponents": EXACT}.get(kind, FAST)]
        if kind in ("ordinary", "tracers", "padding", "cold", "cold_with_padding", "planar"):
            assert paths[EXACT] == 0


@pytest.mark.parametrize(
    "count", [n + k for n in (LANES, 64, layout.TILE, 2 * layout.TILE) for k in (-1, 0, 1)]
)
def test_j_counts_around_the_vector_and_the_tile(count):
    draw = Random(count)
    for kind in "tracers", "overflow", "lattice":
        agree(Formats(), draw.choice(TREES), *scene(draw, kind, count, Formats()))


@pytest.mark.parametrize("kind", ["ordinary", "small_terms", "large_sums", "one_short", "slanted"])
def test_whole_vectors_of_other_particles(kind):
    """With no pair that does not count, large terms are added in the quickest way."""
    draw = Random(kind)
    for _ in range(EXAMPLES // 2):
        formats = draw.choice([Formats(), Formats(18, 14), Formats(12, 16)])
        i, js = scene(draw, kind, LANES, formats)
        agree(formats, TREES[0], i._replace(number=LANES), js)


def test_a_wide_jerk_on_both_sides_of_what_words_can_sum():
    draw, formats = Random(3), Formats(jerk_accumulator_bits=48)
    for more in range(4, 20):
        i, js = scene(draw, "ordinary", 13, formats)
        acc, jerk, pot = i.scales
        assert agree(formats, TREES[0], i._replace(scales=(acc, jerk + more, pot)), js) == FAST


def with_exp(a, exp):
    return a._replace(exp=exp)


# For each limit of `scaling.prepare`: a scene, from an ordinary one and a power of two near it.
LIMITS = {
    "least eps2": lambda i, js, k: (i._replace(eps2=with_exp(i.eps2, 452 + k)), js),
    "most eps2": lambda i, js, k: (i._replace(eps2=with_exp(i.eps2, 634 + k // 2)), js),
    "masses": lambda i, js, k: (i, [js[0]._replace(mass=with_exp(js[0].mass, 450 + k)), *js[1:]]),
    "speeds": lambda i, js, k: (i._replace(v=(with_exp(i.v[0], 472 + k), *i.v[1:])), js),
    "acc unit": lambda i, js, k: (i._replace(scales=(i.scales[0] + 40 + k, *i.scales[1:])), js),
    "jerk unit": lambda i, js, k: (
        i._replace(scales=(i.scales[0], i.scales[1] + 28 + k, i.scales[2])),
        js,
    ),
}


@pytest.mark.parametrize("limit", LIMITS)
def test_both_sides_of_what_singles_can_serve(limit):
    if not scaling.suits(Formats()):
        pytest.skip("this processor has no fused multiply-add")
    draw, served = Random(limit), set()
    for k in range(-12, 13):
        agree(Formats(), TREES[0], *LIMITS[limit](*scene(draw, "ordinary", 5, Formats()), k))
        served.add(_kernel(Formats(), TREES[0], False).space.notes[0, layout.IN_SINGLES])
    assert served == {0, 1}


def test_cutoff_unit():
    draw = Random(8)

    def table():
        ends = [(draw.choice([0, draw.randrange(4096)]), draw.randrange(4096)) for _ in range(64)]
        return tuple(Entry(a, abs(a - b), int(b < a)) for a, b in ends)

    for _ in range(EXAMPLES):
        formats = draw.choice([Formats(), some_formats(draw)])
        scale = FloatUnit().resize(some_float(draw, 512 - 51, draw.choice([2, 80]), False), 12)
        i, js = scene(draw, draw.choice(["ordinary", "coincident"]), 9, formats)
        agree(formats, (2, 4, 32), i, js, Cutoff(scale, table(), table()))


@pytest.mark.parametrize("seed", range(EXAMPLES // 3))
def test_predictor_on_any_words(seed, monkeypatch):
    draw, random = Random(seed), np.random.default_rng(seed)
    formats, count = some_formats(draw) if seed else Formats(), layout.TILE + 3
    words = random.integers(2**32, size=(count, formats.j_words), dtype=np.uint32)
    words[::3, 6:14] &= random.integers(2**32, size=words[::3, 6:14].shape, dtype=np.uint32)
    # A tile with no snap skips it. The first has none, or that of one axis, or any.
    cleared = 2**33 - 1 - [0, 2**11 - 1, 2**22 - 2**11, 2**33 - 2**22, 2**33 - 1][seed % 5] << 18
    words[: layout.TILE, 12:14] &= ~np.array([cleared % 2**32, cleared >> 32], np.uint32)
    memory, time = Memory(1, count, formats.j_words), draw.getrandbits(64)
    memory.write(range(1), np.zeros(count, np.int64), np.arange(count), words)

    def predicted():
        kernel = Kernel(formats, (1, 4, 32), 1)
        kernel.predict(memory.words, count, time, np.zeros(0, np.int64))
        return kernel.space.tiles

    by_hand = predicted()
    monkeypatch.setattr(tuning, "PREDICTOR", "another")
    by_netlist = predicted()
    for k, row in enumerate(words.tolist()):
        j = predict(Exact(formats), unpack_j(row), time).j
        expected = [*j.x, *(a.word for a in (*j.v, j.mass)), j.number]
        expected += [j.eps2.word] * formats.symmetric_softening
        for tiles in by_hand, by_netlist:
            assert tiles[k // layout.TILE, : len(expected), k % layout.TILE].tolist() == expected


@pytest.mark.parametrize("kind", ["ordinary", "tracers", "cold_with_padding", "planar"])
def test_common_cases_run_in_singles(kind):
    if not scaling.suits(Formats()):
        pytest.skip("this processor has no fused multiply-add")
    for formats in Formats(), Formats(force_bits=18, jerk_bits=14):
        kernel_pass(formats, TREES[0], *scene(Random(1), kind, 9, formats))
        assert _kernel(formats, TREES[0], False).space.notes[0, layout.IN_SINGLES]
    assert np.float64(1) + np.float64(0.75 * 2.0**-52) > 1  # the rounding mode was put back


def test_cached_routines_for_different_arithmetic_cannot_be_confused():
    kinds = [Formats(n, k, rounding=r) for n, k in [(24, 20), (28, 20), (28, 27)] for r in ROUNDERS]
    names = {in_doubles.terms_for(formats).py_func.__qualname__ for formats in kinds}
    assert len(names) == len(kinds)
    assert in_doubles.terms_for(Formats(18, 14)) is in_doubles.terms_for(Formats(22, 16))


def test_the_slower_paths_are_linked_only_for_a_pass_that_needs_them():
    if not scaling.suits(Formats()):
        pytest.skip("this processor has no fused multiply-add")
    tree = 5, 4, 32  # which no other test has
    for kind, path in ("ordinary", FAST), ("wrapped_exponents", EXACT):
        i, js = scene(Random(2), kind, 9, Formats())
        assert kernel_pass(Formats(), tree, i, js) == (*readable_pass(Formats(), tree, i, js), path)
        assert bool(_kernel(Formats(), tree, False).space.scan_again) == (path != FAST)
