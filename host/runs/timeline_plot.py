"""A recording as a picture: one row for each part, one bar for each job."""

from collections import defaultdict
from pathlib import Path

from matplotlib.patches import Patch

from grape6.tracing.recorder import Recorder
from host.output.plots import COLOURS, figure
from host.output.wording import ACTIVITY_NAMES

MOST_ROWS = 60
_COLOURS = dict(zip(ACTIVITY_NAMES, COLOURS, strict=False))
# The activity that each job of the hardware belongs to. Any other is a message between hosts.
_ACTIVITIES = {
    "j write": "j_writes",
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
    bars = defaultdict(list)
    for span in recorder.spans:
        bar = (span.start - recorder.start) / scale, (span.end - span.start) / scale
        bars[span.part, _ACTIVITIES.get(span.label, "network")].append(bar)
    with figure(path, 1, 1, (11, 1.6 + 0.24 * len(names))) as (axes,):
        for (part, activity), jobs in bars.items():
            if part in names:
                place = names.index(part) - 0.4, 0.8
                axes.broken_barh(jobs, place, color=_COLOURS[activity], linewidth=0.3)
        axes.set_yticks(range(len(names)), names, fontsize=9)
        axes.set(ylim=(len(names) - 0.4, -0.6), xlim=(0, total / scale), title=title)
        axes.set_xlabel(f"simulated time ({unit})")
        used = {activity for _, activity in bars}
        keys = [Patch(color=_COLOURS[a], label=n) for a, n in ACTIVITY_NAMES.items() if a in used]
        axes.figure.legend(handles=keys, loc="outside lower center", ncols=len(keys) or 1)
