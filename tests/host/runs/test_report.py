"""A run's report and pictures."""

import base64
import html
import re
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from host import run
from host.output.losses import bottleneck
from host.output.wording import speed
from host.solving import panels
from host.solving.panels import Shown, UnitNames

SMALL = {"particles": {"n": 32}, "integrator": {"t_end": 0.25}, "output": {"interval": 1 / 8}}


@pytest.fixture
def figures(monkeypatch):
    saved, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda f, *a, **k: saved.append(f) or save(f, *a, **k))
    return saved


def test_it_opens_with_the_speed_the_limit_the_machine_and_the_chart():
    summary = run(SMALL, "out")
    page = html.unescape(Path("out/report.html").read_text())
    answer = re.search(r'class="finding">(.*?)</p>', page)[1]
    assert speed(summary["gflops"]) in answer and answer.endswith(bottleneck(summary))
    machine, chart, _ = (base64.b64decode(data) for data in re.findall(r'base64,(.*?)"', page))
    assert "Chip × 32" in machine.decode() and "% busy" in machine.decode()
    lost = re.findall(r">−([\d.e-]+) Gflops<", chart.decode())
    assert summary["peak_gflops"] - sum(map(float, lost)) == pytest.approx(summary["gflops"], abs=2)
    assert "host0.module_adders" in page


def test_a_run_with_no_machine_has_no_diagram():
    run(SMALL | {"engine": "float64"}, "out")
    assert "svg" not in re.sub(r"base64,[^\"]*", "", Path("out/report.html").read_text())


def test_axes_have_the_user_s_units_and_the_cost_follows_the_run(figures):
    Path("p.txt").write_text("1 0 0 0 0 0 0\n1e-3 1 0 0 0 6.28 0\n")
    physical = {"particles": {"file": "p.txt"}, "integrator": {"t_end": 0.1, "softening": 0}}
    summary = run(physical | {"units": {"length": "au", "mass": "msun", "time": "yr"}}, "out")
    orbits, _, _, cost = figures[0].axes
    assert (orbits.get_xlabel(), cost.get_xlabel()) == ("x (au)", "time (yr)")
    assert cost.get_ylabel() == "simulated time so far (ms)"
    assert tuple(cost.lines[0].get_xydata()[-1]) == pytest.approx(
        (0.1, 1e3 * summary["machine_seconds"])
    )


@pytest.mark.parametrize(
    ("errors", "scale"),
    [([0, 1e-9, 1e-6], "log"), ([0, 1e-8, 3e-8], "linear"), ([0, 0, 0], "linear")],
)
def test_an_error_that_spans_decades_gets_a_log_axis(errors, scale):
    rows = [{"t": t, "energy_error": error} for t, error in enumerate(errors)]
    panels.energy_error(axes := Figure().subplots(), Shown(None, None, rows, {}, UnitNames(*"lto")))
    assert axes.get_yscale() == scale


def test_the_timeline_tells_a_stalled_chip_from_a_working_one(cli, plummer_yaml, figures):
    def striped_share(bytes_per_clock):
        machine = "machine.chips=1", f"machine.memory_bytes_per_clock={bytes_per_clock}"
        cli("trace", plummer_yaml, "--passes", 0, "--blocks", 1, *(f"--set={m}" for m in machine))
        axes, areas = figures[-1].axes[0], {True: 0, False: 0}
        row = [label.get_text() for label in axes.get_yticklabels()].index("host0.chips")
        for bars in axes.collections:
            for bar in (path.get_extents() for path in bars.get_paths()):
                if round((bar.y0 + bar.y1) / 2) == row:
                    areas[bool(bars.get_hatch())] += abs(bar.width * bar.height)
        return areas[True] / sum(areas.values())

    assert striped_share(8) < 0.01
    assert striped_share(1) == pytest.approx(7 / 8, abs=0.01)
