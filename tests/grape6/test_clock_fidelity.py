"""`clock` and `transfer` agree in every bit, flag and tick."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from grape6.board.node import Node
from host import Grape6, run
from tests.support.systems import ask, bits, cloud, fill, loaded

SMALL_BOARDS = {"chips_per_module": 2, "modules_per_board": 2}
shapes = st.sampled_from(
    [
        {"chips": 1},
        {"chips": 3},
        {"chips": 7, **SMALL_BOARDS},
        {"chips": 16, **SMALL_BOARDS},
        {"chips": 6, "chips_per_module": 1, "modules_per_board": 1},
        {"hosts": 2, "chips": 8, "network_mode": "pairs"},
        {"hosts": 3, "chips": 6, "scheme": "ring"},
    ]
)
changes = st.fixed_dictionaries(
    {},
    optional={
        "pipelines": st.integers(1, 7),
        "vmp": st.sampled_from([1, 3, 8, 10]),
        "pipeline_depth_clocks": st.integers(24, 60),
        "memory_latency_clocks": st.integers(0, 5),
        "port_clock_divider": st.integers(1, 5),
        "link_latency_port_clocks": st.integers(0, 3),
        "adder_latency_port_clocks": st.integers(0, 5),
        "neighbour_entries": st.sampled_from([3, 256]),
        "bus_mb_per_s": st.sampled_from([33, 700]),
        "force_bits": st.sampled_from([20, 28]),
        "jerk_accumulator_bits": st.sampled_from([27, 40]),
        "force_accumulator_bits": st.sampled_from([32, 45]),
        "rounding": st.sampled_from(["nearest-even", "truncate"]),
        "symmetric_softening": st.booleans(),
    },
)


def observed(fidelity, parameters, nj, ni, hint, h2):
    particles, words = cloud(nj, seed=nj), []
    particles["mass"][::3] = 0
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            Node, "checked", lambda node, read: words.append((node.number, read.tobytes())) or read
        )
        machine = loaded(particles, fidelity=fidelity, **parameters)
        hints = {"hint_acc": hint, "hint_jerk": hint, "hint_pot": hint}
        result = ask(machine, cloud(ni, seed=nj), t=1 / 32, h2=h2, **hints)
    lists = [found.tolist() for found in result.neighbours]
    return (
        sorted(words),
        bits(result),
        lists,
        result.seconds,
        result.chip_clocks,
        machine.counters(),
    )


@settings(max_examples=40)
@given(
    shapes,
    changes,
    st.integers(1, 20),
    st.integers(1, 12),
    st.sampled_from([1, 2**-13, None]),
    st.sampled_from([None, 3]),
)
def test_any_small_machine(shape, change, nj, ni, hint, h2):
    scene = shape | change, nj, ni, hint, h2
    assert observed("clock", *scene) == observed("transfer", *scene)


@pytest.mark.parametrize(("chips", "nj", "ni"), [(1, 40, 50), (70, 150, 17)])
def test_one_real_chip_and_three_real_boards(chips, nj, ni):
    scene = {"chips": chips}, nj, ni, 2**-11, 2.0
    assert observed("clock", *scene) == observed("transfer", *scene)


def test_a_whole_run():
    config = {"machine": "grape6a", "particles": {"n": 8}, "integrator": {"t_end": 1 / 8}}
    assert run(config | {"fidelity": "clock"}) == run(config)


def test_results_come_from_the_registers():
    """A bit that is flipped in a pipeline register, in mid-flight, reaches the host."""
    particles = cloud(6)
    machine = fill(Grape6(chips=2, fidelity="clock"), particles)
    clean, flipped = ask(machine, particles, hinted=True), []

    def flip(clocked):
        pipeline = clocked.chips[1].pipelines[0]
        pair = pipeline.held[pipeline.stages[3][0]]
        if pair and pair.i.number == 2 and not flipped:
            pair.mr1 = pair.mr1._replace(exp=pair.mr1.exp + 1)
            flipped.append(pair.j.number)

    machine._engine.machine.nodes[0].probe = flip
    change = ask(machine, particles, hinted=True).pot - clean.pot
    assert flipped == [5]  # the top slot is read first
    r2 = ((particles["x"][5] - particles["x"][2]) ** 2).sum() + 1e-4
    assert change == pytest.approx(-np.eye(6)[2] * particles["mass"][5] / r2**0.5)
