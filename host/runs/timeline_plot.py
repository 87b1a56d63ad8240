"""A recording as a picture: one row for each part, one bar for each job.

A bar is solid for the share of its time that the part worked, and striped for the rest.
"""

from collections import defaultdict
from pathlib import Path

from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from grape6.tracing.recorder import Recorder
from host.output.plots import COLOURS, figure
from host.output.wording import ACTIVITY_NAMES

MOST_ROWS = 60
_COLOURS = dict(zip(ACTIVITY_NAMES, COLOURS, strict=False))
# The activity that each job of the hardware belongs to. Any other is a message between hosts.
_ACTIVITIES = {
    **dict.fromkeys(("j write", "j store", "j indices"), "j_writes"),
    "i write": "i_writes",
    "cutoff": "i_writes",
    "pass": "passes",
    **dict.fromkeys(("results", "read-out", "neighbours"), "readout"),
    **{activity: activity for activity in ACTIVITY_NAMES},
}


def plot_timeline(path: Path, recorder: Recorder, title: str) -> None:
    names = [part.name for part in recorder.machine.all_resources]
    if len(names) > MOST_ROWS:  # all of the first host, and the CPUs of some others
        names = [n for n in names if n.startswith("host0.") or n.endswith(".cpu")][:MOST_ROWS]
    per_us = recorder.machine.spec.ticks_per_us
    total = max(recorder.end - recorder.start, 1)
    unit, scale = ("ms", 1000 * per_us) if total > 5000 * per_us else ("µs", per_us)
    worked, stalled = defaultdict(list), defaultdict(list)
    rows = {name: row for row, name in enumerate(names)}
    for span in recorder.spans:
        if span.part not in rows:
            continue
        left, right = ((tick - recorder.start) / scale for tick in (span.start, span.end))
        bottom, activity = rows[span.part] + 0.4, _ACTIVITIES.get(span.label, "network")
        level = bottom - 0.8 * span.busy / (span.end - span.start)
        if span.busy:
            worked[activity].append(_corners(left, right, bottom, level))
        if span.busy < span.end - span.start:
            stalled[activity].append(_corners(left, right, level, bottom - 0.8))
    with figure(path, 1, 1, (11, 1.7 + 0.3 * len(names))) as (axes,):
        for activity, bars in stalled.items():
            colour = _COLOURS[activity]
            pale = to_rgba(colour, 0.15)
            axes.add_collection(PolyCollection(bars, fc=pale, ec=colour, lw=0.3, hatch="////"))
        for activity, bars in worked.items():
            axes.add_collection(PolyCollection(bars, color=_COLOURS[activity], lw=0.3))
        axes.set_yticks(range(len(names)), names, fontsize=9)
        axes.set(ylim=(len(names) - 0.4, -0.6), xlim=(0, total / scale), title=title)
        axes.set_xlabel(f"simulated time ({unit})")
        used = worked.keys() | stalled.keys()
        keys = [Patch(color=_COLOURS[a], label=n) for a, n in ACTIVITY_NAMES.items() if a in used]
        keys.append(Patch(color="0.2", label="solid: working"))
        keys.append(Patch(fc="white", ec="0.2", hatch="////", label="striped: stalled"))
        axes.figure.legend(handles=keys, loc="outside lower center", ncols=len(keys))


def _corners(left: float, right: float, low: float, high: float) -> list[tuple[float, float]]:
    return [(left, low), (right, low), (right, high), (left, high)]
