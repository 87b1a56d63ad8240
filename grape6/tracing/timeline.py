"""A recording as a timeline in Chrome's trace format, which Perfetto opens."""

import json
from typing import Any, TextIO

from grape6.tracing.recorder import Recorder

FORMAT_VERSION = 1


def write_timeline(file: TextIO, recorder: Recorder, max_bytes: int) -> bool:
    """A process for each host and a track for each of its parts. Return whether all jobs fitted."""
    spec, tracks = recorder.machine.spec, {}
    events: list[dict[str, Any]] = []
    for tid, part in enumerate(recorder.machine.all_resources, 1):
        host, _, name = part.name.partition(".")
        tracks[part.name] = track = {"pid": int(host.removeprefix("host")) + 1, "tid": tid}
        if name == "cpu":
            events.append({"ph": "M", "name": "process_name", **track, "args": {"name": host}})
        events.append({"ph": "M", "name": "thread_name", **track, "args": {"name": name}})
        events.append(
            {"ph": "M", "name": "thread_sort_index", **track, "args": {"sort_index": tid}}
        )

    def nanoseconds(tick: int) -> int:
        # Perfetto counts whole nanoseconds. Rounding both ends keeps neighbours from overlapping.
        return round((tick - recorder.start) * 1000 / spec.ticks_per_us)

    about = {"format_version": FORMAT_VERSION, "start_seconds": spec.seconds(recorder.start)}
    size = file.write(
        f'{{"displayTimeUnit": "ns", "otherData": {json.dumps(about)}, "traceEvents": [\n'
    )
    size += file.write(",\n".join(map(json.dumps, events)))
    whole = True
    for span in recorder.spans:
        start, end = nanoseconds(span.start), nanoseconds(span.end)
        event = {"ph": "X", "name": span.label, **tracks[span.part], "ts": start / 1000}
        line = json.dumps(event | {"dur": (end - start) / 1000, "args": {"bytes": span.bytes}})
        if size + len(line) + 8 > max_bytes:
            whole = False
            break
        size += file.write(",\n" + line)
    file.write("\n]}\n")
    return whole
