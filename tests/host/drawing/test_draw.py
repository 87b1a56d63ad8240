"""What the diagrams say. tests/browser has how they look."""

import csv
import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

from grape6.netlist.schedule import schedules
from grape6.presets import PRESETS
from grape6.spec import Spec
from host import run
from tests.conftest import ROOT, STORED

SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture
def drawn(cli):
    def drawing(*arguments):
        status, _, err = cli("draw", *arguments, "--out", "it.svg")
        assert status == 0, err
        return ElementTree.parse("it.svg").getroot()

    return drawing


def words(element):
    return " | ".join(text.text for text in element.iter(f"{SVG}text"))


def group(root, key, value):
    return next(g for g in root.iter(f"{SVG}g") if g.get(f"data-{key}") == value)


@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_has_all_its_chips(drawn, preset):
    spec = Spec(**{key: value for key, (value, _) in PRESETS[preset].values.items()})
    said, each = words(drawn(preset)), spec.chips // spec.hosts
    assert f"Chip × {each:,}" in said if each > 1 else "| Chip |" in said
    assert ("Ethernet" in said) == (spec.hosts > 1)
    assert f"Mode: {spec.network_mode}" in said


def test_counts_and_rates_follow_the_machine(drawn):
    said = words(drawn("full"))
    for fact in "Host × 16", "Processor board × 4 for each", "Module × 32", "3 cables, 3 in use":
        assert fact in said
    odd = words(
        drawn("board", "--set", "machine.chips=133", "--set", "machine.port_clock_divider=2")
    )
    for fact in "Network board × 2", "8 modules (the last: 2)", "4 chips (the last: 1)", "180 MB/s":
        assert fact in odd
    assert odd.count("Network board") == 2 and "90 MB/s" not in odd


def test_a_machine_file_and_a_run_file(drawn):
    Path("mine.yaml").write_text("preset: chip\npipelines: 12\nmemory_bytes_per_clock: 2")
    chip = words(drawn("mine.yaml", "--part", "chip"))
    assert "Force pipeline × 12" in chip and "the pipelines wait for 24 of them" in chip
    assert "Chip × 128" in words(drawn(ROOT / "plummer.yaml", "--set", "machine.preset=node"))


@pytest.mark.parametrize("part", ["predictor", "force"])
def test_every_register_stands_under_its_clock(drawn, part):
    root = drawn(
        "chip",
        "--part",
        part,
        "--set",
        "machine.multiply_latency_clocks=3",
        "--set",
        "machine.pipeline_depth_clocks=60",
    )
    timed = schedules(Spec(multiply_latency_clocks=3, pipeline_depth_clocks=60))[part == "force"]
    clocks = {name: timed.ready[wire] for name, wire in timed.netlist.registers.items()}
    clocks |= dict.fromkeys(timed.netlist.outputs, timed.latency)
    for name, clock in clocks.items():
        label = group(root, "register", name).find(f"{SVG}text")
        assert float(label.get("x")) == float(group(root, "clock", str(clock)).get("data-x"))
    name, width = ("w", "f20") if part == "force" else ("after_snap_x", "10 bits")
    assert words(group(root, "register", name)).endswith(width)


def test_a_run_s_parts_are_shaded_by_its_counters(drawn):
    machine = {"chips": 4, "memory_bytes_per_clock": 1}
    run({"machine": machine, "particles": {"n": 200}, "integrator": {"t_end": 1 / 16}}, "out")
    rows = {r["part"]: r for r in csv.DictReader(Path("out/counters.csv").read_text().splitlines())}
    root = drawn("out")
    for key, part in ("part", "cpu"), ("link", "bus"), ("part", "module_adders"), ("part", "chips"):
        bars = {
            r.get("class"): float(r.get("width")) for r in group(root, key, part).iter(f"{SVG}rect")
        }
        ticks = [int(rows[f"host0.{part}"][f"{k}_ticks"]) for k in ("busy", "stalled", "idle")]
        shares = [bars[k] / bars["idle"] for k in ("busy", "stalled")]
        assert shares == pytest.approx([t / sum(ticks) for t in ticks[:2]], abs=1e-3)
    assert words(drawn("out", "--part", "chip")).count("% busy") == 3


def test_the_first_release_s_results(drawn):
    assert "stalled" in words(group(drawn(STORED / "cluster"), "part", "cpu"))


def test_a_slot_that_takes_several_clocks(drawn):
    assert "a slot every 3 clocks" in words(drawn("grape4", "--part", "chip"))


def test_a_name_stays_text(drawn):
    name = "<script>&\x01.yaml"
    Path(name).write_text("chips: 2")
    assert words(drawn(name)).startswith("<script>&?.yaml: 2 chips")


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["bord"], "there is no preset 'bord'"),
        (["results/gone"], "no such file or folder"),
        (["board", "--part", "pipe"], "there is no part 'pipe'"),
        (["board", "--out", "a.png"], "must end in .svg"),
        (["board", "--out", "theirs.svg"], "not written by grape6-sim draw"),
        (["board", "--out", "theirs.svg/a.svg"], "cannot write"),
        (["board", "--set", "particles.n=3"], "particles"),
        (["grape4", "--part", "force"], "timing only"),
        (["."], "no config.yaml"),
        ([STORED / "tree"], "no counters.csv"),
        ([STORED / "cluster", "--set", "machine.chips=4"], "--set does not go"),
        (["damaged"], "counters.csv is damaged"),
    ],
)
def test_refusals(cli, arguments, reason):
    Path("theirs.svg").write_text("<svg/>")
    shutil.copytree(STORED / "cluster", "damaged")
    Path("damaged/counters.csv").write_text("part,bytes\nhost0.cpu,many\n")
    status, _, err = cli("draw", *arguments)
    assert (status, reason in err) == (2, True), err
    assert Path("theirs.svg").read_text() == "<svg/>"


@pytest.mark.parametrize(("rows", "characters"), [(1, 0), (40, 0), (0, 4)])
def test_counters_that_are_cut_short_are_refused(cli, rows, characters):
    table = Path(shutil.copytree(STORED / "cluster", "cut"), "counters.csv")
    lines = table.read_text().splitlines(keepends=True)
    table.write_text("".join(lines[: -rows or None])[: -characters or None])
    status, _, err = cli("draw", "cut")
    assert (status, "counters.csv is cut short" in err) == (2, True), err


def test_where_it_goes(cli):
    Path("theirs.svg").write_text("<svg/>")
    assert cli("draw", "chip", "--out", "theirs.svg", "--overwrite")[0] == 0
    assert "Chip" in Path("theirs.svg").read_text()
    assert json.loads(cli("draw", "chip", "--part", "chip", "--json")[1])["file"] == "chip.svg"
    assert Path("chip.svg").exists()


@pytest.mark.parametrize(
    ("name", "part"), [("full", "machine"), ("chip", "chip"), ("chip", "force")]
)
def test_the_manual_s_diagrams_are_today_s(cli, name, part):
    """`make pictures` renews them."""
    cli("draw", name, "--part", part)
    assert Path(f"{part}.svg").read_bytes() == (ROOT / f"docs/images/{part}.svg").read_bytes()
