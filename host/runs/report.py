"""A run's page and its picture: the answer first, then what it rests on."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from grape6 import counters
from grape6.netlist.area import HOST_WATTS, chip_watts
from host.drawing.machine import draw_machine
from host.drawing.usage import Counters
from host.drawing.waterfall import draw_waterfall
from host.output.reports import Rows, write_report
from host.output.wording import counted, percent
from host.particles.particles import Particles
from host.runs.config import Config
from host.runs.diagnostics import Row
from host.runs.plot import plot_run
from host.runs.setup import Setup
from host.runs.summary_text import findings, summary_facts
from host.solving.panels import Shown, UnitNames

_SPELLED = {"myr": "Myr", "gyr": "Gyr", "msun": "Msun", "mearth": "Mearth"}


def write_run_report(
    out: Path,
    setup: Setup,
    particles: Particles,
    rows: list[Row],
    summary: Mapping[str, Any],
    command: str,
) -> None:
    config, picture = setup.config, out / "run.png"
    shown = Shown(setup.solver, particles, rows, summary, _unit_names(config))
    plots: list[tuple[Path | str, str]] = [(picture, plot_run(picture, setup, shown))]
    tables: dict[str, Rows] = {
        "Summary": [{"what": what, "value": value} for what, value in summary_facts(summary)],
        "Outputs": rows,
    }
    method = ["Every setting, defaults included, is in config.yaml beside this page."]
    method += [setup.read_as] if setup.read_as else []
    if setup.hardware:
        machine = setup.hardware.machine
        parts = counters.part_counters(machine)
        diagram = draw_machine(machine, summary["preset"], parts)
        plots[:0] = [
            (diagram.document(always_light=True), "The machine, and how busy each part was."),
            (
                draw_waterfall(summary).document(always_light=True),
                "Every clock of the pipelines is either useful, or lost to one of these causes.",
            ),
        ]
        tables["Counters"] = _counter_rows(parts)
        method.append(
            f"The energy counts {chip_watts(machine.spec):.3g} W for each chip and an assumed "
            f"{HOST_WATTS:g} W for each host, whether they work or wait, and nothing else."
        )
    title = f"A run of {counted(summary['n'], 'particle')}"
    write_report(out / "report.html", title, findings(summary), plots, tables, command, method)


def _counter_rows(parts: Counters) -> Rows:
    rows = []
    for name, part in parts.items():
        ticks = {state: part[f"{state}_ticks"] for state in ("busy", "stalled", "idle")}
        shares = {state: percent(own / (sum(ticks.values()) or 1)) for state, own in ticks.items()}
        rows.append({"part": name, "copies": part["copies"], **shares, "bytes": part["bytes"]})
    return rows


def _unit_names(config: Config) -> UnitNames:
    units = config.units
    if units and units.length and units.mass and units.time:
        mass, length, time = (_SPELLED.get(u, u) for u in (units.mass, units.length, units.time))
        return UnitNames(length, time, f"in {mass}, {length} and {time}")
    if config.file:
        name = "the file's units"
    else:
        name = "N-body units" if config.workload.UNITS else "model units"
    return UnitNames(name, name, name)
