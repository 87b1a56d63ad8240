"""The machine's lists, the cell list's, and all pairs by NumPy are the same."""

from collections import Counter

import numpy as np
import pytest

from grape6.compiling.threads import on_threads
from host import Grape6
from host.workloads.costs import Hosts
from host.workloads.search import search_on

MACHINES = {
    "board": {},
    "overflowing": {"chips": 1, "neighbour_entries": 8},
    "padded": {"chips": 7},
    "narrow": {"force_bits": 10, "jerk_bits": 8, "rounding": "truncate"},
    "coarse": {"xunit": 10},
    "symmetric": {"symmetric_softening": True},
    "dead": {"chips": 4, "faults": {"dead_chips": [1]}},
}


def lists(how, x, radius, period, machine="board"):
    hosts = Hosts(Grape6(**MACHINES[machine])._engine, Counter())
    search = search_on(hosts, how, period)
    search.load(x, radius, 0)
    starts, others, _ = search.find(np.arange(len(x)), radius)
    return [part.tolist() for part in np.split(others, starts[1:-1])]


def all_pairs(x, radius, period):
    d = x[None] - x[:, None]
    d = d - period * np.rint(d / period) if period else d
    near = ((d**2).sum(axis=2) < radius[:, None] ** 2) & ~np.eye(len(x), dtype=bool)
    return [np.flatnonzero(row).tolist() for row in near]


def scene(kind):
    random = np.random.default_rng(4)
    if kind == "lattice":  # many pairs lie exactly at the radius, and some across the boundary
        return np.indices((6, 6, 6)).reshape(3, -1).T - 3.0, np.full(216, 2.0), 6.0
    if kind == "liquid":
        return 7.3 * (random.random((200, 3)) - 0.5), np.full(200, 3.6), 7.3
    x = random.standard_normal((200, 3)) ** 3 * ([1, 0, 0] if kind == "line" else 1)
    x[0], x[1] = 300, x[2]  # where the driver's padding sits; and twins
    return x, np.exp(random.normal(-0.5, 1.5, 200)), 0.0


@pytest.mark.parametrize("kind", ["lattice", "liquid", "clumped", "line"])
def test_both_searches_find_exactly_all_pairs(kind):
    expected = all_pairs(*scene(kind))
    assert sum(map(len, expected)) > 2000
    for threads in 1, 2:
        with on_threads(threads):
            assert lists("cells", *scene(kind)) == expected
    for machine in MACHINES:
        assert lists("machine", *scene(kind), machine) == expected, machine


def test_the_machine_s_own_wrap_makes_the_box_periodic():
    x, radius = np.array([[-4.9, 4.9, 0], [4.9, -4.9, 0], [0, 0, 0]]), np.full(3, 0.3)
    assert lists("machine", x, radius, 10.0) == [[1], [0], []]
    assert lists("machine", x, radius, 0.0) == [[], [], []]
