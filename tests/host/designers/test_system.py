"""`rtl --system`, in other people's tools."""

import json
import re
from pathlib import Path

import pytest

from grape6.machine import Machine
from grape6.spec import Spec
from grape6.system.system import SETTINGS, system_verilog
from host.designers.bench import DATA
from host.designers.system_bench import SystemBench
from tests.conftest import ROOT
from tests.support.verilog import build_with_verilator, fails, needs_tools, tool

TINY = {"pipelines": 1, "vmp": 2, "force_bits": 9, "jerk_bits": 6, "table_segments": 8}
TINY |= {"memory_particles": 20, "pipeline_depth_clocks": 26, "neighbour_entries": 2}
ICARUS = "iverilog -g2005 *.v && vvp a.out"


def export(cli, *more, **settings):
    options = [
        word for key, value in settings.items() for word in ("--set", f"machine.{key}={value}")
    ]
    return cli("rtl", "--system", "--out", ".", *options, *more)


def test_the_system_has_the_model_s_tree_and_every_module_says_what_it_does(cli):
    settings = TINY | {"chips": 11, "chips_per_module": 2, "modules_per_board": 1}
    status, out, _ = export(cli, "--json", **settings)
    files = "grape6_chip.v", "grape6_system.v", "testbench.v", "testbench.dat", "ports.md"
    assert (status, json.loads(out)["files"]) == (0, list(files))
    text = "".join(Path(name).read_text() for name in files[:2])
    modules = dict(re.findall(r"^module (\w+)(.*?)^endmodule", text, re.MULTILINE | re.DOTALL))
    comments = re.findall(r"((?:^//.*\n)+)module (\w+)", text, re.MULTILINE)
    assert [
        name
        for comment, name in comments
        if "Latency: " in " ".join(comment.split()[1:]).replace("// ", "")
    ] == list(modules)

    def built(kind):
        inner = re.findall(r"^  (grape6_\w+_of_\d+|grape6_chip_site) ", modules[kind], re.MULTILINE)
        return sorted(built(kind) for kind in inner)

    def modelled(part):
        return sorted(modelled(child) for child in part.below)

    assert built("grape6_system") == [modelled(Machine(Spec(**settings)).hosts[0].network_board)]
    ports = re.findall(r"\w+", modules["grape6_system"].partition(")")[0])
    assert [port for port in ports if f"`{port}`" not in Path("ports.md").read_text()] == []

    options = [
        word for key, value in settings.items() for word in ("--set", f"machine.{key}={value}")
    ]
    assert cli("rtl", "--out", ".", "--overwrite", *options)[0] == 0
    assert not Path("grape6_system.v").exists()  # it would belong to another chip


def test_a_memory_that_block_ram_cannot_be_is_refused(cli):
    status, _, err = export(cli, memory_latency_clocks=1)
    assert status == 2 and "machine.memory_latency_clocks: must be at least 2" in err


@pytest.mark.long
def test_every_setting_of_the_system_changes_its_logic():
    base = TINY | {"chips": 32, "hosts": 2, "modules_per_board": 2}
    changes = {"chips": 24, "hosts": 4, "chips_per_module": 3, "modules_per_board": 1}
    changes |= {"network_mode": "pairs", "neighbour_entries": 3}
    assert set(changes) == set(SETTINGS[-len(changes) :])
    specs = [Spec(**base), *(Spec(**base | {key: value}) for key, value in changes.items())]
    first, *others = (system_verilog(spec)["grape6_system.v"] for spec in specs)
    assert first not in others


@needs_tools
@pytest.mark.parametrize(
    "settings",
    [
        TINY
        | {"chips": 6, "chips_per_module": 1, "modules_per_board": 1, "vmp": 1}
        | {"memory_bytes_per_clock": 64, "force_accumulator_bits": 24, "jerk_accumulator_bits": 26},
        TINY
        | {"chips": 8, "hosts": 4, "pipelines": 3, "vmp": 6, "symmetric_softening": True}
        | {"memory_bytes_per_clock": 15, "memory_latency_clocks": 5, "jerk_accumulator_bits": 40},
        TINY | {"chips": 1, "memory_particles": 1, "neighbour_entries": 1},
    ],
    ids=lambda settings: f"{settings['chips']} chips",
)
def test_its_bench_passes_in_icarus(cli, settings):
    assert export(cli, **settings)[0] == 0
    assert tool(ICARUS).stdout.startswith("PASS")
    assert tool("verilator --lint-only grape6_*.v").stderr == ""


@needs_tools
def test_its_bench_passes_in_verilator_for_many_seeds(cli):
    settings = TINY | {"chips": 3, "chips_per_module": 2, "vmp": 17, "memory_bytes_per_clock": 3}
    settings |= {"pipeline_depth_clocks": 40, "force_accumulator_bits": 33}
    assert export(cli, **settings)[0] == 0
    build_with_verilator()
    for seed in range(12):
        Path(DATA).write_text(SystemBench(Spec(**settings), seed, lambda _: None).data())
        assert tool(f"obj_dir/Vtestbench +seed={seed}").stdout.startswith("PASS")
    assert fails("obj_dir/Vtestbench +data=nothing", "nothing is missing")


@needs_tools
def test_its_bench_fails_on_a_wrong_word_a_wrong_time_no_reset_and_no_data(cli):
    assert export(cli, **TINY, chips=2)[0] == 0
    assert tool(ICARUS).stdout.startswith("PASS")
    data = Path(DATA).read_text()
    for wrong, why in (
        (re.sub(r"^1 .*", "1 bad", data, count=1, flags=re.MULTILINE), "{tlast, tdata} is"),
        (re.sub(r"^3 .*", "3 bad", data, count=1, flags=re.MULTILINE), "the length of the pass"),
        (data.replace("0 40000000\n", "0 30000000\n", 1), "FAIL"),
        (data[: len(data) // 2], "cut short"),
        ("4 0\n", "nothing to check"),
    ):
        Path(DATA).write_text(wrong)
        assert fails("vvp a.out", why)
    Path(DATA).write_text(data)
    Path("testbench.v").write_text(Path("testbench.v").read_text().replace("(rst)", "(1'b0)"))
    assert fails(ICARUS, "error after rst")


@needs_tools
def test_a_reset_in_the_middle_of_a_pass_or_a_reply_leaves_no_trace(cli):
    assert export(cli, **TINY, chips=2)[0] == 0
    # Ten passes that nobody reads, each cut short a little later than the one before.
    interrupted = """
    for (quiet = 10; quiet < 110; quiet = quiet + 10) begin
      s_axis_tdata = 32'h40000000; s_axis_tvalid = 1; clock;
      s_axis_tdata = 0; clock; s_axis_tdata = 3; clock; s_axis_tvalid = 0;
      repeat (quiet) clock;
      check(busy | m_axis_tvalid | !s_axis_tready, 1, "at work");
      rst = 1; clock; rst = 0; clock;
      check({busy, m_axis_tvalid, s_axis_tready}, 1, "at rest");
    end
    quiet = 0;
"""
    bench, start = Path("testbench.v").read_text(), "    while (to_send != BROKEN"
    assert bench.count(start) == 1
    Path("testbench.v").write_text(bench.replace(start, interrupted + start))
    assert tool(ICARUS).stdout.startswith("PASS")


@needs_tools
def test_the_machine_for_an_ecp5_passes_its_bench_and_has_no_latch(cli):
    assert export(cli, "--preset", ROOT / "machines" / "ecp5-85f.yaml")[0] == 0
    assert tool(ICARUS).stdout.startswith("PASS")
    script = "hierarchy -top grape6_system; proc; check -assert; select -assert-none t:*latch*"
    done = tool(f'yosys -q -p "{script}" grape6_chip.v grape6_system.v')
    assert (done.returncode, done.stderr) == (0, "")
