"""A recording as a VCD file, and a layout for GTKWave."""

import math
import re
from itertools import groupby
from typing import TextIO

from vcd import VCDWriter
from vcd.gtkw import GTKWSave

from grape6.tracing.leaves import Busy, Port, Received, Register, bits_of
from grape6.tracing.recorder import Recorder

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
                "reg" if isinstance(leaf, Register | Received) else "wire",
                bits_of(leaf),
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


def is_repeat(scope: str) -> bool:
    """Whether it is one of a chip's many that are alike, and not the first."""
    return bool(re.fullmatch(r"(vp|pipeline|neighbours)[1-9]\d*", scope))


def write_layout(file: TextIO, recorder: Recorder, vcd_name: str, own_name: str) -> None:
    """A group for each scope. The view opens on a pass of the host whose registers it shows."""
    layout = GTKWSave(file)
    # GTKWave finds the dump from where the layout is now, if it is told where both once were.
    layout.dumpfile(f"/{vcd_name}", abspath=False)
    layout.savefile(f"/{own_name}", abspath=False)
    layout.size(1400, 900)
    layout.signals_width(260)
    leaves = recorder.signals.items()
    with_registers = [path[0] for path, leaf in leaves if isinstance(leaf, Register)]
    shown = with_registers or [path[0] for path, leaf in leaves if not isinstance(leaf, Busy)]
    passes = [span for span in recorder.passes_run() if span.part.partition(".")[0] in shown[:1]]
    if passes and passes[0].start < (recorder.full_at or math.inf):
        period = 1e6 / recorder.machine.spec.chip_clock_mhz
        layout.timestart(_picoseconds(recorder, passes[0].start))
        layout.zoom_markers(zoom=-round(math.log2(16 * period), 1))
    # Where there are registers to see, they get the first screen. Links are idle during a pass.
    aside = {path[:-1] for path, leaf in leaves if isinstance(leaf, Busy | Port)}
    if not with_registers:
        aside.clear()
    for scope, members in groupby(leaves, lambda item: item[0][:-1]):
        closed = scope in aside or is_repeat(scope[-1])
        with layout.group(".".join(scope[-2:]), closed=closed):
            for path, leaf in members:
                bits = bits_of(leaf)
                name = ".".join((TOP, *path)) + (f"[{bits - 1}:0]" if bits > 1 else "")
                layout.trace(name, datafmt=getattr(leaf, "form", "hex"))
