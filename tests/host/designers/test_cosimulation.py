"""The Verilog in other people's tools, against clock fidelity in every clock."""

import re
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest

from grape6.arithmetic.formats import CHANNELS
from grape6.chip.layouts import I_WORDS
from grape6.chip.packets import Calculate, WriteJ
from grape6.chip.registers import I_NAMES
from grape6.machine import Machine
from grape6.netlist.schedule import schedules
from grape6.rtl.chip import one_chip
from grape6.rtl.pipeline import Pipeline
from grape6.rtl.verilog import verilog
from grape6.spec import Spec
from host import Grape6, RunStopped
from host.designers.bench import DATA, Bench, Probe
from host.designers.cosimulation import Follower
from host.designers.edge_cases import run_edge_cases
from host.designers.rtl import write_folder
from host.runs.config import read_config
from host.runs.setup import set_up
from host.settings.document import Document
from tests.support import vectors
from tests.support.netlists import pair_on_netlist
from tests.support.passes import readable_pass
from tests.support.verilog import NEEDS_TOOLS, build_with_verilator, fails, tool

pytestmark = NEEDS_TOOLS


def passes(bench):
    Path(DATA).write_text(bench.data())
    done = tool("obj_dir/Vtestbench")
    return (
        bool(re.match(rf"PASS: [1-9]\d+ checks in {bench.clocks} clocks", done.stdout))
        or done.stdout
    )


def edge_cases(spec, seed):
    follower = Follower(machine := Machine(one_chip(spec), "clock"))
    run_edge_cases(machine, seed)
    return follower


@pytest.mark.parametrize(
    "settings",
    [
        {
            "vmp": 1,
            "force_bits": 8,
            "jerk_bits": 4,
            "predictor_bits": 16,
            "rounding": "nearest-even",
        }
        | {"force_accumulator_bits": 24, "memory_bytes_per_clock": 64, "pipeline_depth_clocks": 15},
        {
            "vmp": 3,
            "force_bits": 30,
            "jerk_bits": 28,
            "rounding": "nearest-even",
            "table_segments": 8,
        }
        | {"jerk_accumulator_bits": 26, "symmetric_softening": True, "memory_bytes_per_clock": 22},
        {"vmp": 2, "force_bits": 16, "jerk_bits": 12, "rounding": "truncate", "table_segments": 64}
        | {"pipeline_depth_clocks": 110, "memory_latency_clocks": 5, "memory_bytes_per_clock": 5},
    ],
    ids=lambda settings: f"{settings['force_bits']} bits",
)
def test_edge_cases_in_other_formats(settings):
    spec = Spec(pipelines=1, **settings)
    write_folder(edge_cases(spec, 0), Path())
    build_with_verilator()
    assert [passes(edge_cases(spec, seed).bench) for seed in range(8)] == [True] * 8


def predictor_vectors(machine):
    host, zero = machine.hosts[0], np.zeros(1, np.int64)
    for number, case in enumerate(vectors.load("predictor")):
        words = np.array([vectors.j_words(case, number % 3)], np.uint32)
        for packet in WriteJ(zero, zero, words), Calculate(case["t"], words[:, :I_WORDS], 1):
            machine.run({0: host.send(packet)})
        machine.run({0: host.read_results()})


def word_vectors(machine):
    host, spec = machine.hosts[0], machine.spec
    j = np.array(
        [c["out"]["words"] for c in vectors.load("jwords") if not c["out"]["rc"]], np.uint32
    )
    machine.run({0: host.send(WriteJ(np.zeros(len(j), np.int64), np.arange(len(j)), j))})
    cases = vectors.load("iwords")
    for first in range(0, len(cases), spec.virtual_pipelines):
        some = [case["out"] for case in cases[first : first + spec.virtual_pipelines]]
        i = np.array([out["words"] for out in some], np.uint32)
        machine.run({0: host.send(Calculate(some[0]["time"], i, 8 if first else len(j)))})
        machine.run({0: host.read_results()})


def test_grape6_s_own_format_on_edge_cases_the_open_vectors_and_a_hermite_run():
    settings = {"chips": 1, "pipelines": 2, "vmp": 4, "memory_bytes_per_clock": 16}
    spec = Spec(**settings)
    write_folder(edge_cases(spec, 0), Path())
    build_with_verilator()
    assert [passes(edge_cases(spec, seed).bench) for seed in range(4)] == [True] * 4

    for send in predictor_vectors, word_vectors:
        follower = Follower(machine := Machine(one_chip(spec), "clock"))
        send(machine)
        assert passes(follower.bench) is True

    for case in vectors.load("calls"):
        units = {key: case[key] for key in ("xunit", "tunit")}
        grape = Grape6(fidelity="clock", **settings, **units)
        follower = Follower(grape._engine.machine)
        with pytest.raises(RunStopped) if case["kind"] == "coincident_hard" else nullcontext():
            vectors.call(grape, case)
        assert passes(follower.bench) is True, case["kind"]

    run = {"machine": settings, "fidelity": "clock", "particles": {"n": 12}}
    simulation = set_up(read_config(Document(run)))
    follower = Follower(machine := simulation.hardware.machine)
    simulation.solver.start()
    simulation.solver.advance(1 / 2)
    assert machine.hosts[0].chips.passes > 50 and passes(follower.bench) is True


def test_the_vectors_of_pairs_and_sums_on_a_pipeline():
    """Their j-particles are beyond what a memory can hold, so they enter after the predictor."""
    spec = Spec()
    timed, block = schedules(spec)[1], Pipeline(spec)
    wires = timed.netlist.registers | timed.netlist.outputs
    clocks = {name: timed.ready[w] for name, w in timed.netlist.registers.items()}
    clocks |= {name: timed.latency for name in timed.netlist.outputs if name.startswith("term_")}
    del clocks["term_i_index"]
    bench = Bench(block, [Probe(name, f"dut.{name}", wires[name].width) for name in clocks])

    def words(particle):
        flat = [item for part in particle for item in (part if type(part) is tuple else [part])]
        return [getattr(item, "word", item) for item in flat]

    def add_up(i, js, slot):
        given = {f"i_{name}": word for name, word in zip(I_NAMES, words(i), strict=True)}
        bench.clock(given | {"i_write": 1, "i_slot": slot, "clear": 1, "j_load": 1}, {})
        # A slot's result shows a clock after its last term has been added.
        expected = [{} for _ in range(8 * len(js) + timed.latency + 1)]
        inputs = [{"valid": 0, "j_load": 0, "i_write": 0, "clear": 0} for _ in expected]
        for turn, j in enumerate(reversed(js)):
            names = "x", "y", "z", "vx", "vy", "vz", "mass", "index"
            inputs[8 * turn] |= {f"j_{name}": w for name, w in zip(names, words(j), strict=False)}
            inputs[8 * turn + slot] |= {"valid": 1, "slot": slot, "result_slot": slot}
            inputs[8 * turn + 7]["j_load"] = 1
            values = pair_on_netlist(spec.formats, i, j)
            for name, clock in clocks.items():
                expected[8 * turn + slot + max(clock - 1, 0)][name] = values[name]
            expected[8 * turn + slot + timed.latency - 1]["neighbour"] = values["neighbour"]
        result = readable_pass(spec.formats, (1, 1, 1), i, js)[0]
        expected[-1] |= {f"result_{name}": s for name, s in zip(CHANNELS, result.sums, strict=True)}
        expected[-1] |= {"result_flags": result.flags, "result_nearest": result.nearest}
        for step in zip(inputs, expected, strict=True):
            bench.clock(*step)

    for number, case in enumerate(vectors.load("pairs")):
        add_up(vectors.i_particle(case["i"]), [vectors.j_particle(case["j"])], number % 8)
    for case in vectors.load("sums"):
        js = [vectors.j_particle(j) for j in case["j"]]
        for chip in range(min(case["chips"], len(js))):
            add_up(vectors.i_particle(case["i"]), js[chip :: case["chips"]], chip)
    Path("grape6_chip.v").write_text("`timescale 1ns / 1ps\n" + verilog(block))
    Path("testbench.v").write_text(bench.verilog())
    build_with_verilator()
    assert passes(bench) is True


def test_the_folder_passes_in_icarus_and_a_wrong_gate_no_reset_or_no_data_fails(cli):
    assert cli("rtl", "--out", ".", "--set", "machine.pipelines=2")[0] == 0
    check = "iverilog -g2005 *.v && vvp a.out"
    assert tool(check).stdout.startswith("PASS")
    right = Path("grape6_chip.v").read_text()
    # The sign of a product, and the bit that jams it.
    for gate, wrong in (
        ("a[21] ^ b[21]", "a[21] | b[21]"),
        ("| normalised[24:0]", "^ normalised[24:0]"),
    ):
        assert gate in right
        Path("grape6_chip.v").write_text(right.replace(gate, wrong, 1))
        for command in check, check.replace("-g2005", "-g2012 -DPORTS_ONLY"):
            assert fails(command, "FAIL")
    Path("grape6_chip.v").write_text(right)
    bench = Path("testbench.v").read_text()
    Path("testbench.v").write_text(bench.replace(".rst(rst)", ".rst(1'b0)"))
    assert fails(check, "busy is 1, not 0")
    for data, why in ("0 0 0\n", "is missing or cut short"), ("5 0 0\n", "has nothing to check"):
        Path(DATA).write_text(data)
        assert fails("vvp a.out", f"FAIL: testbench.dat {why}")


def test_it_synthesises_with_no_latch(cli):
    assert cli("rtl", "--out", ".", "--set", "machine.pipelines=2")[0] == 0
    script = "synth -noabc -top grape6_chip; check -assert; select -assert-none t:*LATCH* t:*latch*"
    done = tool(f'yosys -q -p "{script}" grape6_chip.v')
    assert (done.returncode, done.stderr) == (0, "")
