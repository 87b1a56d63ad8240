"""A recording as a VCD file, and a layout for GTKWave."""

import math
from itertools import groupby
from typing import TextIO

from vcd import VCDWriter
from vcd.gtkw import GTKWSave

from grape6.arithmetic.formats import CHANNELS
from grape6.tracing.recorder import Recorder
from grape6.tracing.signals import Register

FORMAT_VERSION = 1
TOP = "grape6"


def _picoseconds(recorder: Recorder, tick: int) -> int:
    """Rounded from the tick, since a clock period is no whole number of them."""
    return round((tick - recorder.start) * 1e6 / recorder.machine.spec.ticks_per_us)


def write_vcd(file: TextIO, recorder: Recorder, max_bytes: int) -> bool:
    """Time 0 is the start of the recording. Return whether all of it fitted."""
    start = recorder.machine.spec.seconds(recorder.start)
    comment = (
        f"grape6-sim waveform, format {FORMAT_VERSION}; starts at {start!r} s of simulated time"
    )
    with VCDWriter(file, timescale="1 ps", date="", comment=comment) as writer:
        variables = [
            writer.register_var(
                (TOP, *path[:-1]),
                path[-1],
                *(("reg", leaf.bits) if isinstance(leaf, Register) else ("wire", 1)),
            )
            for path, leaf in recorder.signals.items()
        ]
        for count, (tick, k, value) in enumerate(recorder.changes()):
            # Stop in good time: no change takes more than 100 bytes.
            full = count % 64 == 0 and file.tell() + 6400 > max_bytes
            if full or (recorder.full_at is not None and tick > recorder.full_at):
                return False
            writer.change(
                variables[k], _picoseconds(recorder, tick), "x" if value is None else value
            )
    return True


def write_layout(file: TextIO, recorder: Recorder, vcd_name: str) -> None:
    """One group for each scope. The view opens where the first stepped pass starts to compute."""
    layout = GTKWSave(file)
    layout.dumpfile(vcd_name, abspath=False)
    passes = [span for span in recorder.spans if span.label == "pass"]
    layout.size(1400, 900)
    layout.signals_width(260)
    if passes and recorder.stepped_passes:
        period = 1e6 / recorder.machine.spec.chip_clock_mhz
        layout.timestart(_picoseconds(recorder, passes[0].start))
        layout.zoom_markers(zoom=-round(math.log2(16 * period), 1))
    for scope, members in groupby(recorder.signals.items(), lambda item: item[0][:-1]):
        # Only the first of the many alike starts open.
        repeated = scope[-1].startswith(("vp", "pipeline", "neighbours")) and scope[-1] not in (
            "vp0",
            "pipeline0",
        )
        with layout.group(".".join(scope[-2:]), closed=repeated or scope[-1] == "cpu"):
            for path, leaf in members:
                bits = leaf.bits if isinstance(leaf, Register) else 1
                name = ".".join((TOP, *path)) + (f"[{bits - 1}:0]" if bits > 1 else "")
                layout.trace(name, datafmt=_format(path))


def _format(path: tuple[str, ...]) -> str:
    name, in_pipeline = path[-1], path[-2].startswith("pipeline")
    if name.startswith("after_") or (
        name.removeprefix("term_") in CHANNELS and name.startswith("term_") == in_pipeline
    ):
        return "signed"
    counts = "index", "address", "slot", "count", "entries", "nearest"
    return "dec" if name.endswith(counts) else "hex"
