"""The pictures of the tree study."""

from collections.abc import Mapping
from pathlib import Path

from host.output.plots import COLOURS, figure, label_ticks, plain_numbers, range_bars
from host.output.reports import Rows
from host.studies.interface import Plot
from host.studies.rows import column, columns, groups, where
from host.studies.step_costs import machine_words
from host.studies.tree.measure import PUBLISHED_GAIN, PUBLISHED_HOSTS


def _groups(path: Path, tables: Mapping[str, Rows]) -> None:
    with figure(path, 1, 2, (11, 4.4)) as (parts, what_ifs):
        rows = where(tables["tree"], what_if="as built")
        sizes, each = column(rows, "group_size"), 1e6 / rows[0]["n"]
        parts.loglog(sizes, [each * row["seconds"] for row in rows], "o-", label="in all")
        for key, label in (
            ("host", "host work"),
            ("link", "the host's bus"),
            ("pipelines", "passes"),
        ):
            spent = [each * row["seconds"] * row[f"share_{key}"] for row in rows]
            parts.loglog(sizes, spent, "o--", ms=3, label=label)
        for name in dict.fromkeys(column(tables["tree"], "what_if")):
            spent = [each * row["seconds"] for row in where(tables["tree"], what_if=name)]
            what_ifs.loglog(sizes, spent, "o-", ms=3, label=name)
        what_ifs.set_ylim(top=2.5 * what_ifs.get_ylim()[1])  # room for the legend
        machine = machine_words(tables["tree-best"][0])
        for axes, title in (parts, f"N = {rows[0]['n']:,} on {machine}"), (what_ifs, "What-ifs"):
            axes.set(title=title, xlabel="largest group", ylabel="µs for each particle")
            label_ticks(axes, sizes)
            plain_numbers(axes)
            axes.legend()


def _hosts(path: Path, tables: Mapping[str, Rows]) -> None:
    with figure(path, 1, 2, (11, 4.4)) as (gain, error):
        for n, rows in groups(tables["tree-hosts"], "n").items():
            points = columns(rows, "hosts", "speed_up")
            label = f"N = {n:,}, groups of up to {min(rows[0]['group_size'], n):,}"
            (line,) = gain.plot(*points, "o-", label=label)
            range_bars(gain, rows[-1:], "hosts", "speed_up", line.get_color())
            if (last := rows[-1])["small_group_size"]:
                label = f"the same N, groups of up to {last['small_group_size']:,}"
                gain.plot(
                    last["hosts"],
                    last["small_speed_up"],
                    "D",
                    c=line.get_color(),
                    mfc="white",
                    label=label,
                )
        gain.axline((1, 1), slope=1, color=COLOURS[6], lw=0.8, ls=":", label="ideal")
        gain.plot(PUBLISHED_HOSTS, PUBLISHED_GAIN, "k*", ms=11, label="published")
        gain.set(title="The parallel tree", xlabel="hosts", ylabel="speed-up over one host")
        gain.legend()
        rows = tables["tree-error"]
        error.semilogy(column(rows, "opening_angle"), column(rows, "force_error"), "o-")
        range_bars(error, rows, "opening_angle", "force_error", COLOURS[0])
        error.set(title=f"A Plummer model of {rows[0]['n']:,}, with no softening")
        error.set(xlabel="opening angle", ylabel="rms of |Δa| / |a|")


PLOTS = [
    Plot("tree", "The time of a step against the group size. k is 1024.", _groups),
    Plot(
        "tree-hosts",
        "The speed-up on several hosts, with its range on the most, and the force error, with the "
        "spread of the seeds.",
        _hosts,
    ),
]
