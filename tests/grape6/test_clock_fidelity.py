"""`clock` and `transfer` agree in every bit, flag, tick and counter."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from grape6.clocked.registers import programs
from grape6.netlist.program import BUBBLE
from grape6.netlist.wires import PAIR, PARTICLE, SLOT
from grape6.netlist.words import set_word, word_at
from host import Grape6, RunStopped, run
from tests.support.systems import ask, bits, cloud, fill, loaded, words_read

SMALL_BOARDS = {"chips_per_module": 2, "modules_per_board": 2}
HOSTS = [
    {"hosts": 2, "chips": 6},
    {"hosts": 2, "chips": 8, "network_mode": "pairs"},
    {"hosts": 4, "chips": 16, "network_mode": "pairs"},
    {"hosts": 4, "chips": 32, "network_mode": "point-to-point"},
    {"hosts": 4, "chips": 32, "network_mode": "point-to-point"}
    | {"chips_per_module": 1, "modules_per_board": 1},
    {"hosts": 3, "chips": 6, "scheme": "ring"},
    {"hosts": 4, "chips": 8, "scheme": "grid", "grid_rows": 2},
]
shapes = st.sampled_from(
    [
        {"chips": 1},
        {"chips": 3},
        {"chips": 7, **SMALL_BOARDS},
        {"chips": 16, **SMALL_BOARDS},
        {"chips": 6, "chips_per_module": 1, "modules_per_board": 1},
        *HOSTS,
    ]
)
widths = st.fixed_dictionaries(
    {},
    optional={
        "force_bits": st.integers(20, 30),
        "jerk_bits": st.integers(4, 20),
        "predictor_bits": st.integers(16, 24),
        "jerk_accumulator_bits": st.sampled_from([27, 40, 64]),
        "force_accumulator_bits": st.sampled_from([32, 45]),
        "table_segments": st.sampled_from([8, 2048]),
        "rounding": st.sampled_from(["nearest-even", "truncate"]),
        "symmetric_softening": st.booleans(),
    },
)
chips = st.fixed_dictionaries(
    {},
    optional={
        "pipelines": st.integers(1, 7),
        "vmp": st.sampled_from([1, 3, 8, 10]),
        "memory_latency_clocks": st.integers(0, 5),
        "memory_bytes_per_clock": st.sampled_from([0.9, 5, 24, 100]),
        "neighbour_entries": st.sampled_from([3, 256]),
    },
)
latencies = st.fixed_dictionaries({"pipeline_depth_clocks": st.integers(24, 90)}) | st.dictionaries(
    st.sampled_from([f"{kind}_latency_clocks" for kind in ("add", "multiply", "table", "shift")]),
    st.integers(0, 5),
)
links = st.fixed_dictionaries(
    {
        "fifo_words": st.sampled_from([1, 2, 3, 16, 128]),
        "bus_mb_per_s": st.sampled_from([1, 33, 89, 100, 700, 1e9]),
    },
    optional={
        "port_clock_divider": st.integers(1, 5),
        "link_latency_port_clocks": st.integers(0, 3),
        "adder_latency_port_clocks": st.integers(0, 5),
        "dma_start_us": st.sampled_from([0, 0.1]),
        "writes": st.just("pio"),
        "j_burst": st.integers(1, 3),
        "j_padded_bytes": st.sampled_from([0, 74]),
    },
)


def observed(fidelity, parameters, nj, ni, hint, h2, cutoff=False):
    particles = cloud(nj, seed=nj)
    particles["mass"][::3] = 0
    if parameters.get("symmetric_softening"):
        particles["eps2"] = np.linspace(0, 0.01, nj)
    with pytest.MonkeyPatch.context() as patch:
        read = words_read(patch)
        machine = loaded(particles, fidelity=fidelity, **parameters)
        if cutoff:
            machine.set_cutoff(2.5, lambda r: 1 - r / 3, lambda r: 1 / (1 + r))
        hints = {"hint_acc": hint, "hint_jerk": hint, "hint_pot": hint}
        result = ask(machine, cloud(ni, seed=nj), t=1 / 32, h2=h2, **hints)
    lists = [found.tolist() for found in result.neighbours]
    times = result.seconds, result.chip_clocks
    words = sorted((host, words.tobytes()) for host, words in read)
    return words, bits(result), lists, times, machine.counters()


@settings(max_examples=150)
@given(
    st.tuples(shapes, widths, chips, latencies, links),
    st.integers(1, 40),
    st.integers(1, 20),
    st.sampled_from([1, 2**-13, None]),
    st.sampled_from([None, 3]),
    st.booleans(),
)
@pytest.mark.filterwarnings("ignore:chip_clock_mhz")
def test_any_small_machine(groups, nj, ni, hint, h2, cutoff):
    scene = {key: value for group in groups for key, value in group.items()}, nj, ni, hint, h2
    assert observed("clock", *scene, cutoff) == observed("transfer", *scene, cutoff)


@pytest.mark.parametrize(
    ("preset", "nj", "ni"),
    [({"chips": 1}, 40, 50), ({"chips": 70}, 150, 17), ({"preset": "cluster"}, 300, 100)],
)
def test_real_chips_boards_and_clusters(preset, nj, ni):
    scene = preset, nj, ni, 2**-11, 2.0
    assert observed("clock", *scene) == observed("transfer", *scene)


faults = st.fixed_dictionaries(
    {"seed": st.integers(0, 99), "recovery": st.booleans()},
    optional={
        "memory_flip_rate": st.just(2e-3),
        "double_flip_share": st.just(0.5),
        "parity_error_rate": st.just(5e-4),
        "dead_chips": st.just([1]),
    },
)


def outcome(config):
    try:
        return run(config)
    except RunStopped as stop:  # as it may, with faults and no recovery
        return str(stop)


@settings(max_examples=30)
@given(st.sampled_from([{"chips": 3}, {"chips": 4, "overlap": True}, *HOSTS[2:]]), links, faults)
def test_whole_runs_with_faults(shape, link, fault):
    if "dead_chips" in fault:  # which needs a chip to spare
        shape = shape | {"chips": 2 * shape["chips"]}
    config = {"machine": shape | link, "faults": fault, "particles": {"n": 12}}
    config |= {"integrator": {"t_end": 1 / 16}, "output": {"interval": 1}}
    assert outcome(config | {"fidelity": "clock"}) == outcome(config)


def test_the_what_if_store_of_j_particles():
    config = {"machine": {"chips": 3}, "particles": {"n": 60}, "integrator": {"t_end": 1 / 64}}
    config |= {"workload": {"name": "tree", "send": "indices"}}
    assert run(config | {"fidelity": "clock"}) == run(config)


class Tamperer:
    """A probe that calls a function after every clock of a pass."""

    def __init__(self, machine, change):
        chips = machine._engine.machine.hosts[0].chips
        chips.probe = self
        self.stepped = lambda tick: change(chips.clocked)

    def wants(self, *_):
        return True

    carried = heard = wants


def test_a_pipeline_register_changed_in_mid_pass_changes_the_result():
    """`mr1` of one pair is doubled on its way."""
    particles, chip, flipped = cloud(6), 1, []
    machine = fill(Grape6(chips=2, fidelity="clock"), particles)
    clean = ask(machine, particles, hinted=True)

    def double(clocked):
        (timed, program), force = programs(clocked.spec)[1], clocked.r.force
        wire = timed.netlist.registers["mr1"]
        issue = force.issues[0, (clocked.clock - 1 - timed.ready[wire]) % force.issues.shape[1]]
        if issue[PAIR] != BUBBLE and issue[SLOT] == 2 and not flipped:
            ring = program.rings[wire]
            place = force.registers[0], ring.first + (issue[PAIR] & ring.mask), chip, ring.bits
            set_word(*place, word_at(*place) + (1 << 26))
            flipped.append(issue[PARTICLE])

    Tamperer(machine, double)
    change = ask(machine, particles, hinted=True).pot - clean.pot
    assert flipped == [2]  # the top slot is read first, and on this chip it holds particle 5
    r2 = ((particles["x"][5] - particles["x"][2]) ** 2).sum() + 1e-4
    assert change == pytest.approx(-np.eye(6)[2] * particles["mass"][5] / r2**0.5)


def test_an_i_register_changed_in_mid_pass_changes_the_later_pairs_alone():
    particles, other = cloud(6), 7
    machine = fill(Grape6(chips=1, fidelity="clock"), particles)

    def rename(clocked):
        """From the fourth j-particle on, the first i-particle no longer knows itself."""
        if clocked.clock == 3 * 8:
            clocked.r.force.registers[0][clocked.r.force.inputs[8, 0], 0] = other

    clean = ask(machine, particles, hinted=True, eps2=0.25)
    Tamperer(machine, rename)
    change = ask(machine, particles, hinted=True, eps2=0.25).pot - clean.pot
    assert change == pytest.approx(-np.eye(6)[0] * particles["mass"][0] / 0.5, rel=1e-6)
