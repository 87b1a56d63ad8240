"""The recipe in CONTRIBUTING.md: a part in one file, placed with one line."""

import csv
import inspect
import json
import re
from pathlib import Path

import pytest

from grape6.board.site import Site
from grape6.network import interface, network_board
from grape6.parts.agenda import Agenda
from grape6.parts.part import Part
from grape6.spec import Spec
from grape6.tracing import signals
from grape6.tracing.recorder import Recorder
from host import run
from tests.conftest import ROOT
from tests.support.systems import ask, bits, cloud, loaded

RECIPE = (ROOT / "CONTRIBUTING.md").read_text().partition("## Adding a part")[2]
FOUR_BOARDS = {"chips": 8, "chips_per_module": 2, "modules_per_board": 1}
RUN = {"machine": FOUR_BOARDS, "particles": {"n": 16}, "integrator": {"t_end": 1 / 8}}
RUN["output"] = {"interval": 1 / 16}


@pytest.fixture
def place(monkeypatch):
    def placing(on_boards=range(4)):
        names = dict(vars(network_board))
        exec(re.search(r"```py\n(.*?)```", RECIPE, re.DOTALL)[1], names)
        repeater = names["Repeater"]
        names["Repeater"] = lambda site, b: repeater(site, b) if b.number in on_boards else b
        old, new = re.search(r"```diff\n-(.*)\n\+(.*)\n```", RECIPE).groups()
        builder = inspect.getsource(network_board.network_board_for)
        assert builder.count(old) == 1
        exec(builder.replace(old, new), names)
        monkeypatch.setattr(interface, "network_board_for", names["network_board_for"])

    return placing


@pytest.mark.parametrize("on_boards", [range(4), [2]], ids=str)
@pytest.mark.parametrize("fidelity", ["transfer", "clock"])
def test_it_takes_its_time_both_ways_and_changes_no_bit(place, fidelity, on_boards):
    def asked():
        machine = loaded(particles, fidelity=fidelity, **FOUR_BOARDS, **free_bus)
        ask(machine, particles, hinted=True)
        return ask(machine, particles, t=1 / 64, hinted=True)

    particles, free_bus = cloud(16), {"bus_mb_per_s": 1e9, "dma_start_us": 0}
    without = asked()
    place(on_boards)
    result = asked()
    assert bits(result) == bits(without)
    assert result.seconds - without.seconds == pytest.approx(2 * (1 + 20) * 4 / 90e6)


def counters_in(folder):
    rows = csv.DictReader(Path(folder, "counters.csv").read_text().splitlines())
    return {row["part"]: row for row in rows}


def test_it_has_the_same_counters_at_both_fidelities_and_in_a_resumed_run(place):
    place()
    settings = RUN | {"machine": FOUR_BOARDS | {"fifo_words": 2, "bus_mb_per_s": 30}}
    unbroken = run(settings, "unbroken")
    run(settings | {"integrator": {"t_end": 1 / 16}}, "resumed")
    assert run(settings | {"fidelity": "clock"}, "resumed", resume=True) == unbroken
    rows = counters_in("resumed")
    assert rows == counters_in("unbroken")
    assert rows["host0.repeater3"]["bytes"] == rows["host0.board3"]["bytes"] != "0"
    up = rows["host0.repeaters_up"]
    assert (up["copies"], up["bytes"]) == ("4", rows["host0.board_adders"]["bytes"])
    assert int(up["stalled_ticks"]) > 0


def test_a_trace_shows_the_words_of_its_own_board(place):
    place([2])
    particles = cloud(16)
    driver = loaded(particles, **FOUR_BOARDS)
    machine = driver._engine.machine
    ports = "repeater2", "board2.input", "board2.adder", "repeater2_up", "board0.adder"
    chosen = signals.select(machine, [f"host0.{port}.word" for port in ports])
    with Recorder(machine, chosen, None, 10**8) as recorder:
        ask(driver, particles, 2, hinted=True)
    names = [".".join(path[1:-1]) for path in chosen]
    words = {name: [] for name in ports}
    for tick, k, word in recorder.changes():
        words[names[k]] += [] if word is None else [(tick, word)]
    assert [(tick + 21 * 4000, word) for tick, word in words["repeater2"]] == words["board2.input"]
    own, repeated, other = ([word for _, word in words[name]] for name in ports[2:])
    assert repeated == own != other


def test_the_command_traces_it(place, cli):
    place()
    Path("run.yaml").write_text(json.dumps(RUN))
    assert cli("trace", "run.yaml", "--out", "out")[0] == 0
    assert " repeaters_up $end" in Path("out/waveform.vcd").read_text()
    assert cli("draw", "run.yaml")[0] == 0
    assert "Repeater × 4" in Path("machine.svg").read_text()
    assert '"repeater1"' in Path("out/timeline.json").read_text()


def test_a_part_that_a_checkpoint_lacks_counts_from_the_resume(place):
    run(RUN | {"integrator": {"t_end": 1 / 16}}, "out")
    before = int(counters_in("out")["host0.board0"]["bytes"])
    place()
    run(RUN, "out", resume=True)
    rows = counters_in("out")
    assert int(rows["host0.repeater0"]["bytes"]) == int(rows["host0.board0"]["bytes"]) - before


def test_links_that_lock_step_would_mistime_are_refused():
    site = Site(Agenda(), Spec(), 0, None)
    site.output("up", 20, "a", range(1))
    with pytest.raises(AssertionError, match="one latency"):
        site.output("up", 200, "b", range(1, 2))
    with pytest.raises(AssertionError, match="share a name"):
        Part("", [site.link("same", 1), site.link("same", 1)]).resources()
