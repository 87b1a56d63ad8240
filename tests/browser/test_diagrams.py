"""No text of a diagram overlaps or is cut off, on any machine and with a wider font too."""

from pathlib import Path

import pytest

from host import run
from host.drawing.waterfall import draw_waterfall
from host.runs.draw import PARTS, diagram, subject_of
from tests.support.layout import clashes

MACHINES = {
    **{name: (name, "") for name in ("chip", "board", "cluster", "full", "ngs", "grape6a-cluster")},
    "three chips": ("board", "chips=3"),
    "uneven and stacked": ("board", "chips=601"),
    "no vmp": ("chip", "pipelines=48 vmp=1 force_bits=30 jerk_bits=30 symmetric_softening=true"),
    "starved": ("chip", "vmp=64 pipeline_depth_clocks=400 memory_bytes_per_clock=0.1"),
    "shallow": ("chip", "pipeline_depth_clocks=22 predictor_bits=16"),
}


def clashes_in(opened, sheet):
    Path("it.svg").write_text(sheet.document(), encoding="utf-8")
    page = opened(Path("it.svg"))
    usual = clashes(page)
    page.evaluate("document.documentElement.style.fontFamily = 'DejaVu Sans'")
    return usual + [f"in a wide font: {fault}" for fault in clashes(page)]


@pytest.mark.parametrize("name", MACHINES)
def test_every_part_of_a_machine(opened, name):
    preset, changes = MACHINES[name]
    subject = subject_of(preset, [f"machine.{change}" for change in changes.split()])
    assert [fault for part in PARTS for fault in clashes_in(opened, diagram(subject, part))] == []


@pytest.mark.parametrize("machine", ["grape6a", "cluster"])
def test_a_run_s_diagrams_and_its_report(opened, machine):
    settings = {"machine": machine, "particles": {"n": 40}, "integrator": {"t_end": 1 / 16}}
    summary = run(settings | {"faults": {"parity_error_rate": 1e-3}}, "W" * 200)
    sheets = [diagram(subject_of("W" * 200, []), part) for part in ("machine", "chip")]
    sheets.append(draw_waterfall(summary))
    assert [fault for sheet in sheets for fault in clashes_in(opened, sheet)] == []
    page = opened(Path("W" * 200, "report.html"))
    assert page.evaluate("[...document.images].map((one) => one.naturalWidth > 700)") == [True] * 3


def test_the_search_finds_a_clash(opened):
    sheet = diagram(subject_of("chip", []), "machine")
    sheet.text(30, 30, "over the heading")
    sheet.text(sheet.width - 20, 10, "over the edge")
    assert {"over the heading | chip: 1 chip on 1 host", "cut: over the edge"} <= set(
        clashes_in(opened, sheet)
    )
