"""The pictures of the accuracy study."""

from collections.abc import Mapping
from pathlib import Path
from statistics import median

from matplotlib.axes import Axes

from host.output.plots import COLOURS, figure, label_ticks
from host.output.reports import Rows
from host.studies.accuracy.measure import FACTORS
from host.studies.interface import Plot
from host.studies.rows import column, columns, groups, where

_QUANTITIES = {
    "acc": "acceleration",
    "jerk": "jerk",
    "pot": "potential",
    "predicted_x": "predicted position",
    "predicted_v": "predicted velocity",
}
_AXES = {
    "n": "N",
    "force_bits": "mantissa bits: force, jerk, predictor",
    "table_segments": "segments of the table",
}


def _panel(axes: Axes, rows: Rows, factor: str) -> None:
    numeric = factor in ("n", "force_bits", "table_segments", "xunit")
    for quantity, label in _QUANTITIES.items():
        own = where(rows, factor=factor, quantity=quantity)
        own = sorted(own, key=lambda row: row["value"]) if numeric else own
        x = column(own, "value") if numeric else list(range(len(own)))
        medians, tails = (column(own, key) for key in ("median", "p99"))
        (line,) = axes.plot(x, medians, "o-", ms=4, label=label)
        axes.fill_between(x, medians, tails, color=line.get_color(), alpha=0.1, lw=0)
    axes.set(
        yscale="log", xlabel=_AXES.get(factor, factor.replace("_", " ")), ylabel="relative error"
    )
    if factor in ("n", "table_segments"):
        label_ticks(axes, x)
    elif factor == "force_bits":
        axes.set_xticks(x, [f"{r['value']}\n{r['jerk_bits']}\n{r['predictor_bits']}" for r in own])
    elif numeric:
        axes.set_xticks(x)
    else:
        values = column(own, "value")
        axes.set_xticks(x, [f"{v:.2g}" if isinstance(v, float) else str(v).lower() for v in values])
        axes.margins(x=0.15)


def _factors(path: Path, tables: Mapping[str, Rows]) -> None:
    with figure(path, 3, 3, (11.5, 9.5)) as panels:
        shown = [factor for factor in FACTORS if where(tables["accuracy"], factor=factor)]
        for axes, factor in zip(panels, shown, strict=False):
            _panel(axes, tables["accuracy"], factor)
        for axes in panels[len(shown) :]:
            axes.set_axis_off()
        panels[len(shown)].legend(*panels[0].get_legend_handles_labels(), loc="center")


def _energy_by_bits(axes: Axes, rows: Rows) -> None:
    by_bits = dict(sorted(groups(rows, "force_bits").items()))
    medians = [median(column(runs, "energy_error")) for runs in by_bits.values()]
    axes.semilogy(list(by_bits), medians, c=COLOURS[0], label="median of the seeds")
    for given_up, face, label in (
        (False, COLOURS[0], "a seed"),
        (True, "white", "given up early"),
    ):
        if own := where(rows, given_up=given_up):
            x, y = columns(own, "force_bits", "energy_error")
            axes.scatter(x, y, 16, face, edgecolors=COLOURS[0], zorder=3, label=label)
    exact = column(rows, "float64_error")
    axes.axhspan(
        min(exact), max(exact), color="#555555", alpha=0.2, lw=0, label="float64, same seeds"
    )
    run = "N = {n:,} to t = {t_end:g}, eta = {eta:g}".format(**rows[0])
    axes.set(title=f"Energy error: {run}", xticks=list(by_bits))
    axes.set(xlabel="mantissa bits of the force", ylabel="rms of |E - E0| / |E0|")
    axes.legend()


def _headline(path: Path, tables: Mapping[str, Rows]) -> None:
    with figure(path, 1, 3, (13, 4.4)) as (by_bits, bits, energy):
        if tables["accuracy-energy-bits"]:
            _energy_by_bits(by_bits, tables["accuracy-energy-bits"])
            _panel(bits, tables["accuracy"], "force_bits")
            bits.legend()
        bits.set_title("Errors against float64")
        for engine, runs in groups(tables["accuracy-energy"], "engine").items():
            runs.sort(key=lambda row: row["eta"])
            energy.loglog(*columns(runs, "eta", "energy_error"), "o-", ms=4, label=engine)
            energy.legend()
        energy.set(title="Energy error, one seed", xlabel="eta", ylabel="rms of |E - E0| / |E0|")


PLOTS = [
    Plot(
        "accuracy",
        "Plummer models with a softening of 1/64. The jerk has 4 bits fewer than the force. The "
        "predictor is held between 16 and 24 bits, which is why its curves level off at both ends.",
        _headline,
    ),
    Plot(
        "accuracy-factors",
        "One factor at a time. Lines are medians; bands reach the 99th percentile.",
        _factors,
    ),
]
