import itertools
import json
import signal
from collections import Counter, defaultdict
from pathlib import Path

import pytest
from vcdvcd import VCDVCD

from grape6.arithmetic.formats import CHANNELS
from grape6.arithmetic.rounding import wrap
from grape6.chip.packets import WRITE_J
from grape6.machine import Machine
from grape6.netlist.netlist import force_netlist, predictor_netlist
from grape6.parts.bus import Bus
from grape6.parts.link import Link
from grape6.spec import Spec
from grape6.tracing import signals
from grape6.tracing.recorder import Recorder
from grape6.tracing.waveform import write_vcd
from host.runs.config import read_config
from host.runs.diagnostics import measure
from host.runs.setup import set_up
from host.runs.trace import Window, trace
from host.settings.document import Document
from tests.conftest import ROOT
from tests.support.systems import ask, cloud, loaded

# Importing vcdvcd makes a broken pipe kill the process, and other tests break pipes on purpose.
signal.signal(signal.SIGPIPE, signal.SIG_IGN)

SMALL = "--set", "particles.n=24", "--set", "machine.preset=grape6a"


def values(vcd, name):
    (reference,) = (s for s in vcd.signals if s.partition("[")[0] == f"grape6.{name}")
    return [(time, int(bits, 2)) for time, bits in vcd[reference].tv if "x" not in bits]


def test_another_parser_finds_the_drivers_results_in_the_accumulators():
    particles = cloud(10)
    driver = loaded(particles, chips=2)
    machine = driver._engine.machine
    with Recorder(machine, signals.select(machine, ["host0"]), 1, 10**8) as recorder:
        result = ask(driver, particles, 3, hinted=True)
    with Path("a.vcd").open("w") as file:
        assert write_vcd(file, recorder, 10**8)
    vcd = VCDVCD("a.vcd")
    units = [2.0 ** (7 - 51)] * 3 + [2.0 ** (13 - 25)] * 3 + [-(2.0 ** (7 - 51))]  # from the hints
    for k in range(3):
        returned = [*result.acc[k], *result.jerk[k], result.pot[k]]
        for channel, unit, value in zip(CHANNELS, units, returned, strict=True):
            width = 32 if channel.startswith("j") else 64
            chips = (values(vcd, f"host0.board0.module0.chip{c}.vp{k}.{channel}") for c in range(2))
            assert sum(wrap(changes[-1][1], width) for changes in chips) * unit == value
            assert wrap(values(vcd, f"host0.result.{channel}")[k][1], width) * unit == value

    rises = [time for time, level in values(vcd, "host0.clock") if level]
    assert len(rises) == result.chip_clocks
    assert rises[-1] - rises[0] == pytest.approx((len(rises) - 1) * 1e6 / 90, abs=1)
    chip = "host0.board0.module0.chip0"
    assert [address for _, address in values(vcd, f"{chip}.address")] == list(range(39, -1, -1))
    assert values(vcd, f"{chip}.data")[0][0] == rises[2]
    assert [slot for _, slot in values(vcd, f"{chip}.vmp_slot")] == list(range(8)) * 5


def test_the_golden_traces(cli):
    """To renew them, see traces/README.md."""
    assert (
        cli(
            "trace", ROOT / "traces/three-bodies.yaml", "--block", 4, "--blocks", 2, "--out", "new"
        )[0]
        == 0
    )
    for name in "waveform.vcd", "waveform.gtkw", "timeline.json":
        assert Path("new", name).read_text() == (ROOT / "traces" / name).read_text(), name


def test_tracing_changes_no_bit_and_no_tick():
    def ended(traced):
        config = {"machine": {"preset": "cluster", "chips": 16}, "particles": {"n": 24}}
        simulation = set_up(read_config(Document(config)))
        if traced:
            done = trace(simulation, Path("out"), Window(block=0, blocks=5, passes=3), ["*.board0"])
            assert done["stepped_passes"] >= 4
        else:
            simulation.solver.start()
        simulation.solver.advance(0.125)
        seen = simulation.solver.observe(0.125)
        return seen.particles.sha256(), measure(simulation, seen, 0.125)

    assert ended(traced=True) == ended(traced=False)


def test_the_timeline_has_a_track_for_each_part_and_no_overlaps(cli, plummer_yaml):
    cli(
        "trace",
        plummer_yaml,
        "--set",
        "machine.preset=cluster",
        "--set",
        "particles.n=64",
        "--passes",
        0,
        "--time",
        "1/16",
        "--out",
        "out",
    )
    events = json.loads(Path("out/timeline.json").read_text())["traceEvents"]
    names = {e["tid"]: (e["pid"], e["args"]["name"]) for e in events if e["name"] == "thread_name"}
    tracks = defaultdict(list)
    for event in (e for e in events if e["ph"] == "X"):
        tracks[names[event["tid"]]].append((round(1000 * event["ts"]), round(1000 * event["dur"])))
    wanted = "cpu", "bus", "link", "board0", "board3", "chips", "ethernet_in"
    assert set(tracks) >= set(itertools.product(range(1, 5), wanted))
    for slices in tracks.values():
        assert all(a + length <= b for (a, length), (b, _) in itertools.pairwise(slices))


def test_choosing_the_window_and_the_signals(cli, plummer_yaml):
    def traced(*options):
        return json.loads(cli("trace", plummer_yaml, *SMALL, "--json", *options)[1])

    done = traced(
        "--block", 7, "--blocks", 2, "--passes", 2, "--signals", "host0.board0.*.chip[01].port"
    )
    assert [done[key] for key in ("first_block", "last_block", "stepped_passes", "signals")] == [
        7,
        8,
        2,
        6,
    ]
    whole = traced("--block", 0, "--blocks", 2, "--signals", "host0.clock")
    events = json.loads(Path(whole["files"][2]).read_text())["traceEvents"]
    assert whole["stepped_passes"] == sum(event["name"] == "pass" for event in events) > 1
    assert traced("--time", 0.25, "--blocks", 1, "--passes", 0)["t"] == 0.25
    assert traced("--list", "--signals", "*.clock") == {"signals": ["host0.clock"]}
    late = "--time", 2, "--out", "results/plummer-trace", "--overwrite"
    assert "never reaches" in cli("trace", plummer_yaml, *SMALL, *late)[2]
    assert Path("results/plummer-trace/waveform.vcd").exists()
    assert "no signal matches" in cli("trace", plummer_yaml, *SMALL, "--signals", "host1")[2]
    assert "only engine: grape6" in cli("trace", plummer_yaml, *SMALL, "--set", "engine=mixed")[2]


def test_the_size_cap(cli, plummer_yaml):
    _, _, err = cli(
        "trace",
        plummer_yaml,
        *SMALL,
        "--block",
        0,
        "--blocks",
        200,
        "--max-mb",
        0.06,
        "--out",
        "out",
    )
    assert "cut short" in err
    assert 40_000 < Path("out/waveform.vcd").stat().st_size <= 60_000
    assert Path("out/timeline.json").stat().st_size <= 60_000
    assert json.loads(Path("out/timeline.json").read_text())["traceEvents"]
    assert VCDVCD("out/waveform.vcd").signals


def test_every_register_of_the_netlists_and_every_link_is_a_signal():
    machine = loaded(cloud(1), "cluster")._engine.machine
    names = {".".join(path[4:]) for path in signals.select(machine, ["host1.board3.module7.chip3"])}
    formats = machine.spec.formats
    for scope, netlist in ("predictor", predictor_netlist), ("pipeline5", force_netlist):
        assert names >= {f"{scope}.{name}" for name in netlist(formats).registers}
    assert names >= {"pipeline0.mr5_table_address", "vp47.i_x", "vp47.i_scale_jerk", "port.stall"}
    chosen = signals.select(machine, [f"host1.{'*.' * depth}stall" for depth in range(1, 5)])
    links = [part for part in machine.hosts[1].resources() if isinstance(part, Link | Bus)]
    shown = Counter(port.part for port in set(chosen.values()))
    assert shown == {link.name: link.copies for link in links}


def test_a_link_shows_its_words_and_its_stalls(cli, plummer_yaml):
    slow = "--set", "machine.bus_mb_per_s=1", "--set", "machine.fifo_words=1"
    port = "host0.board0.module0.chip0.port"
    shown = "--signals", port, "--signals", "host0.link"
    cli("trace", plummer_yaml, *SMALL, *slow, "--block", 0, "--blocks", 1, *shown, "--out", "out")
    vcd = VCDVCD("out/waveform.vcd")
    assert values(vcd, "host0.link.word")[0][1] >> 28 == WRITE_J
    edges = values(vcd, f"{port}.stall")
    waits = {b - a for (a, level), (b, _) in itertools.pairwise(edges) if level}
    assert max(waits) > 3.9e6  # ps: the bus takes 4 us for a word


def test_the_layout_opens_on_a_pass_of_the_host_that_it_shows(cli, plummer_yaml):
    three = "--set", "machine.hosts=3", "--set", "machine.scheme=ring", "--block", 0
    cli("trace", plummer_yaml, *SMALL, *three, "--signals", "host2.clock", "--out", "out")
    lines = Path("out/waveform.gtkw").read_text().splitlines()
    first = next(time for time, level in values(VCDVCD("out/waveform.vcd"), "host2.clock") if level)
    assert f"[timestart] {first}" in lines
    assert {'[dumpfile] "/waveform.vcd"', '[savefile] "/waveform.gtkw"'} <= set(lines)


def test_the_layout_follows_the_registers_even_if_the_cap_ends_their_pass(cli, plummer_yaml):
    three = "--set", "machine.hosts=3", "--set", "machine.scheme=ring", "--max-mb", 0.2
    shown = "host0.bus", "host2.clock", "host2.board0.module0.chip0.pipeline0"
    options = [word for pattern in shown for word in ("--signals", pattern)]
    large = "--set", "particles.n=600", "--set", "machine.chips=3", "--time", "1/16"
    err = cli("trace", plummer_yaml, *SMALL, *three, *large, *options, "--out", "out")[2]
    assert "cut short" in err and "no pass" not in err
    first = next(time for time, level in values(VCDVCD("out/waveform.vcd"), "host2.clock") if level)
    assert f"[timestart] {first}" in Path("out/waveform.gtkw").read_text().splitlines()


@pytest.mark.parametrize("machine", ["grape6a", "cluster"])
def test_the_cap_may_be_reached_while_a_packet_is_under_way(cli, plummer_yaml, machine):
    settings = "--set", "particles.n=200", "--set", f"machine.preset={machine}"
    options = "--block", 0, "--signals", "host0.bus", "--max-mb", 0.01
    status, _, err = cli("trace", plummer_yaml, *settings, *options)
    assert status == 0 and "cut short" in err and "--passes" in err


def test_a_cap_that_falls_in_a_long_packet_is_used_up(cli, plummer_yaml):
    options = "--block", 0, "--blocks", 1, "--max-mb", 0.6, "--out", "out"
    assert "cut short" in cli("trace", plummer_yaml, *options)[2]
    assert 500_000 < Path("out/waveform.vcd").stat().st_size <= 600_000


def test_passes_that_are_not_stepped_are_not_said_to_be_missing(cli, plummer_yaml):
    _, out, err = cli("trace", plummer_yaml, *SMALL, "--signals", "host0.cpu", "--json")
    assert "no pass" not in err and json.loads(out)["passes"] > json.loads(out)["stepped_passes"]


@pytest.mark.parametrize(
    "patterns",
    [
        ["*"],
        ["*.*.*.chip1"],
        ["*.*.*.chip0.vp1", "*.*.*.*.vp*.acc_x", "host1.bus"],
        ["*.*.*.*.*.no"],
    ],
)
def test_signals_are_counted_as_they_are_chosen(patterns):
    machine = Machine(Spec(hosts=2, chips=12, pipelines=2, vmp=2))
    chosen = signals.select(machine, patterns)
    assert signals.count(machine, patterns) == len(chosen)
    assert signals.names(machine, patterns) == [".".join(path) for path in chosen]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--signals", "*"], "signals, and the limit is 2,000,000; choose fewer"),
        (["--signals", "*", "--max-mb", 1e6], "the limit is 2,000,000"),
        (["--signals", "*", "--list", "--set", "machine.chips=8192"], "limit is 10,000,000"),
        (["--signals", "host[0-3]"], "signals do not fit the size cap"),
        (["--signals", "*.*.*.*.*.misspelt"], "no signal matches"),
    ],
)
def test_too_many_signals_are_refused_before_any_is_made(
    options, message, cli, plummer_yaml, monkeypatch
):
    monkeypatch.delattr(signals, "select")
    monkeypatch.delattr(signals, "names")
    status, _, err = cli("trace", plummer_yaml, "--set", "machine.preset=full", *options)
    assert status == 2 and message in err


def test_all_signals_of_the_largest_preset_can_be_listed(cli, plummer_yaml, monkeypatch):
    monkeypatch.setattr(signals, "names", lambda machine, patterns: ["three million"])
    options = "--set", "machine.preset=full", "--signals", "*", "--list"
    assert cli("trace", plummer_yaml, *options)[:2] == (0, "three million\n")
