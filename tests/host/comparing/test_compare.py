import csv
import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import host
from tests.conftest import ROOT

SMALL = {"particles": {"n": 16}, "integrator": {"t_end": 0.25}, "output": {"interval": 0.125}}


def written(name="a.yaml", **sections):
    Path(name).write_text(json.dumps(SMALL | sections))
    return name


def rows_of(path):
    with Path(path).open() as file:
        return list(csv.DictReader(file))


@pytest.fixture
def compare(cli, monkeypatch):
    """Gives the JSON. It draws nothing, since the plot takes longer than these runs."""
    monkeypatch.setattr("host.comparing.plot.draw", lambda path, *_: path.write_bytes(b""))

    def call(*arguments):
        status, out, err = cli("compare", *arguments, "--json")
        assert status == 0, err
        return json.loads(out)

    return call


@pytest.fixture
def refusal(cli):
    def call(*arguments):
        status, out, err = cli("compare", *arguments)
        assert (status, out) == (2, "")
        assert not Path("results").exists()
        return err

    return call


@pytest.fixture
def stored(monkeypatch):
    monkeypatch.setattr("host.runs.report.write_run_report", lambda *_: None)

    def call(name, **sections):
        host.run(SMALL | sections, name)
        return name

    return call


def test_one_file_gives_the_three_runs_that_one_could_make_by_hand(compare):
    result = compare(written())
    exact = SMALL | {"engine": "float64"}
    configs = [SMALL, exact, exact | {"integrator": {"t_end": 0.25, "eta": 0.005}}]
    simulations = [host.Simulation(config) for config in configs]
    for simulation in simulations:
        simulation.advance(0.25)
    x = [simulation.particles.x for simulation in simulations]
    rounding, both, step = (
        np.median(np.linalg.norm(x[i] - x[j], axis=1)) for i, j in [(0, 1), (0, 2), (1, 2)]
    )
    runs = result["runs"]
    assert [run["label"] for run in runs] == ["a.yaml", "float64", "float64, eta/4"]
    assert [run["summary"] for run in runs] == [host.run(config) for config in configs]
    assert [run["position_difference"] for run in runs] == [0, rounding, both]
    assert result["time_step_difference"] == step
    pattern = (
        r"The hardware's rounding moves your particles (.*) times less than the time step does"
    )
    assert float(re.match(pattern, result["findings"][0])[1]) == pytest.approx(
        step / rounding, 0.05
    )

    rows, costs = rows_of("results/compare/compare.csv"), rows_of("results/compare/costs.csv")
    assert [row["t"] for row in rows] == ["0.0", "0.125", "0.25"] * 3
    assert all(1e-9 < float(row["force_error"]) < 1e-6 for row in rows[:3])
    assert float(rows[2]["energy_error"]) == runs[0]["summary"]["energy_error"]
    assert float(costs[0]["joules"]) == runs[0]["summary"]["joules"]
    assert sum(float(v) for k, v in costs[0].items() if "shares" in k) == pytest.approx(1)
    assert [row["chip_area"] for row in costs] == ["1.0", "", ""]


def test_the_manual_asks_whether_18_bits_are_enough(cli):
    page = (ROOT / "docs/comparing.md").read_text().partition("## Are 18 bits")[2]
    script, answer = re.findall(r"```\w+\n(.*?)\n```", page, re.DOTALL)[:2]
    opening, *settings, _, command = script.splitlines()
    assert len(script.splitlines()) < 15
    stars = host.Simulation({"particles": {"n": 64}}).particles
    np.savetxt("stars.txt", np.column_stack([stars.mass, stars.x, stars.v]))
    Path(opening.split()[2]).write_text("\n".join(settings))
    status, out, _ = cli(*shlex.split(command)[1:])
    # The ratio itself may differ a little between processors.
    pattern = r"[\d.]+".join(map(re.escape, re.split(r"[\d.]+(?= times)", answer)))
    assert status == 0
    assert re.fullmatch(pattern, out.splitlines()[0])
    wide, narrow = rows_of("results/compare/costs.csv")
    assert float(narrow["chip_area"]) < float(wide["chip_area"])
    rows = rows_of("results/compare/compare.csv")
    assert float(rows[-1]["force_error"]) > 20 * float(rows[0]["force_error"])


def test_the_answer_can_go_against_the_hardware(compare):
    found = compare(written(machine={"force_bits": 14, "jerk_bits": 14}))["findings"][0]
    assert re.match(r"The hardware's rounding moves .* times more than the time step does", found)


def test_steps_that_max_step_sets_are_no_yardstick(compare):
    answer, why = compare(written(integrator={"t_end": 0.25, "max_step": 2**-9}))["findings"][:2]
    assert answer.endswith("of the system's size.")
    assert "A quarter of eta adds few steps" in why


def test_each_against_is_one_variant_and_set_changes_all(compare):
    both = "machine.chips=4, faults.dead_chips=[0,1]"
    arguments = "--against", both, "--against", "engine=mixed", "--set", "particles.n=8"
    result = compare(written(fidelity="transfer"), *arguments)
    first, faulty, mixed = (run["summary"] for run in result["runs"])
    assert (faulty["chips"], "faults" in faulty, mixed["engine"]) == (4, True, "mixed")
    assert first["n"] == faulty["n"] == mixed["n"] == 8
    assert result["findings"][0].startswith("Changing to engine=mixed, the largest")


@pytest.mark.parametrize(
    ("workload", "particles", "step"),
    [
        ({"name": "tree", "send": "indices"}, {"n": 32}, "dt"),
        ({"name": "fmm", "near_field": "host", "order": 2}, {"n": 32}, "dt"),
        ({"name": "sph"}, {"n": 45}, "courant"),
        ({"name": "sph", "internal_energy": 1}, {"model": "plummer", "n": 64}, "courant"),
        ({"name": "lennard-jones", "cutoff": 1.2, "search": "machine"}, {"n": 32}, "dt"),
        ({"name": "ahmad-cohen", "neighbours": 4}, {"n": 16}, "eta"),
    ],
)
def test_every_workload_compares_at_the_cost_of_a_plain_run(compare, workload, particles, step):
    sections = {"workload": workload, "particles": particles, "integrator": {"t_end": 0.02}}
    sections["output"] = {"interval": 0.0123}  # between steps, where a look costs time
    given, _, finer = compare(written(**sections))["runs"]
    assert given["summary"] == host.run(sections)
    assert given["force_error"] < 1e-6
    assert finer["label"] == f"float64, {step}/4"
    assert 0 < float(rows_of("results/compare/compare.csv")[-1]["largest_position_difference"]) < 1


def test_software_drops_what_needs_a_machine(compare):
    name = written(faults={"dead_chips": [1]})
    assert compare(name)["findings"][0].startswith("The hardware's rounding, with its faults,")
    assert "faults" not in compare(name, "--against", "engine=float64")["runs"][1]["summary"]


def test_runs_may_end_with_different_particles(compare):
    first, merged = compare(written(), "--against", "collisions.radius=0.15")["runs"]
    assert merged["summary"]["n"] < first["summary"]["n"]
    assert merged["position_difference"] < 0.01
    assert merged["force_error"] == first["force_error"]


def test_folders_give_what_their_run_files_give(compare, stored):
    other = {"engine": "mixed", "output": {"interval": 0.0625, "snapshots": "text"}}
    files = compare(written(), written("b.yaml", **other))["runs"]
    result = compare(stored("a"), stored("b", **other))
    assert [run | {"label": ""} for run in result["runs"]] == [run | {"label": ""} for run in files]
    assert result["findings"][0].endswith("of the system's size.")
    variant = compare("a", "--against", "engine=mixed")["runs"][1]
    assert variant["position_difference"] == files[1]["position_difference"]
    twice = compare("a", "a")
    assert [run["label"] for run in twice["runs"]] == ["a", "a (run 2)"]
    assert twice["findings"][0].endswith("does not move your particles at all.")


def test_a_folder_from_before_joules_and_clock_shares_leaves_them_empty(compare, stored):
    path = Path(stored("a"), "summary.json")
    summary = json.loads(path.read_text())
    del summary["joules"], summary["clock_shares"]
    path.write_text(json.dumps(summary))
    compare("a", "a")
    row = rows_of("results/compare/costs.csv")[0]
    assert (row["joules"], row["clock_shares.useful"], row["chips"]) == ("", "", "32")


@pytest.mark.parametrize(
    ("against", "reason"),
    [
        ("particles.n=8", "they start with 16 and 8 particles"),
        ("particles.seed=7", "they start from different particles"),
        ("integrator.t_end=0.125", "they end at different times, 0.25 and 0.125"),
        ("engine", "--against engine: expected key.path=value"),
        ("machine.force_bits=2", "--against machine.force_bits=2: machine.force_bits: must be"),
        ("integrator.dt=1", "--against integrator.dt=1: integrator.dt: has no meaning"),
    ],
)
def test_a_variant_that_cannot_be_compared_is_refused(refusal, against, reason):
    assert reason in refusal(written(), "--against", against)


def test_too_many_runs_are_refused_before_any_is_read(refusal):
    variants = ["--against", "engine=mixed"] * 99
    assert "101 runs to compare, and the limit is 100" in refusal("no.yaml", "no.yaml", *variants)
    assert "no.yaml: no such file" in refusal("no.yaml", *variants)


def test_folders_that_cannot_be_compared_are_refused(refusal, stored):
    assert "nothing to compare a with" in refusal(stored("a"))
    assert "only folders" in refusal("a", "a", "--set", "particles.n=8")
    assert "has no snapshots" in refusal("a", stored("bare", output={"snapshots": "none"}))
    assert "different particles" in refusal("a", stored("b", particles={"n": 16, "seed": 7}))
    with pytest.raises(host.RunStopped):
        stored("stopped", integrator={"t_end": 0.25, "energy_error_limit": 1e-15})
    assert "stopped before its end" in refusal("a", "stopped")
    assert "holds no finished run" in refusal("a", ".")
    assert "ends where it starts" in refusal(written(integrator={"t_end": 0}))
    for name in "summary.json", "diagnostics.csv", "snapshots/snapshot_0002.hdf5":
        copy = shutil.copytree("a", f"damaged-{Path(name).stem}")
        Path(copy, name).write_text("{}")
        assert name in refusal("a", copy)
    Path("a/snapshots/snapshot_0002.hdf5").unlink()
    assert "lacks the snapshot or the output of its end" in refusal("a", "a")


def test_a_run_that_stops_is_named(cli):
    status, _, err = cli("compare", written(), "--against", "integrator.energy_error_limit=1e-15")
    assert status == 1
    assert "That was the run integrator.energy_error_limit=1e-15" in err


def test_nothing_is_overwritten_unasked(cli, compare, refusal, stored):
    Path(stored("a"), "report.html").write_text("mine")
    assert "would replace the input" in refusal("a", "a", "--out", "a", "--overwrite")
    assert Path("a/report.html").read_text() == "mine"
    compare("a", "a", "--out", "out")
    before = Path("out/report.html").read_bytes()
    assert "already holds results" in refusal("a", "a", "--out", "out")
    compare("a", "a", "--out", "out", "--overwrite", "--threads", "1")
    assert Path("out/report.html").read_bytes() == before
    assert "threads" in refusal("a", "a", "--threads", "0")


def test_labels_stay_text(cli):
    name = written("=<b>$\\nosuch{$ 星.yaml")
    assert cli("compare", name, "--out", "out")[0] == 0
    page = Path("out/report.html").read_text()
    assert "<b>" not in page
    assert "=&lt;b&gt;$" in page
    assert rows_of("out/costs.csv")[0]["label"] == f"'{name}"
    assert Path("out/compare.png").read_bytes().startswith(b"\x89PNG")
