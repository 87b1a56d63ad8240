"""explorer.html: the diagrams, the recording and the scripts in one file."""

import json
from pathlib import Path

import jinja2

from grape6.tracing.recorder import Recorder
from host.drawing import svg
from host.drawing.machine import draw_machine
from host.drawing.pipeline import draw_pipeline
from host.explorer.contents import PIPELINES, Contents
from host.output.files import write_text
from host.output.wording import counted, duration
from host.settings.units import Units

FORMAT_VERSION = 1
STATIC = Path(__file__).with_name("static")
# They share one scope, and each may use those before it.
SCRIPTS = (
    *("dom", "recording", "numbers", "pairs", "story", "accumulators"),
    *("machine_view", "board_view", "chip_view", "pipeline_view", "timeline", "main"),
)
_FOR_PAIRS = "controller.ni", "vmp_slot", "j_index"  # as in pairs.js
_SMALLER = "Choose fewer --blocks, --passes or --signals, or raise --max-mb."


def write_explorer(
    path: Path, recorder: Recorder, units: Units, title: str, max_bytes: int, thinned: bool
) -> bool:
    """Return whether all of the recording fitted. If `thinned`, signals were left out before."""
    contents, spec = Contents(recorder, units), recorder.machine.spec
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    template = environment.from_string((STATIC / "page.html").read_text("utf-8"))
    diagrams = {name: draw_pipeline(spec, name, None).element() for name in PIPELINES}
    machine = draw_machine(recorder.machine, None, live=True, host=contents.host.number)
    fixed = {
        "version": FORMAT_VERSION,
        "title": title,
        "diagrams": diagrams | {"machine": machine.element()},
        "stripes": svg.STRIPES,
        "style": svg.STYLE.read_text("utf-8") + (STATIC / "page.css").read_text("utf-8"),
        "script": "\n".join((STATIC / f"{name}.js").read_text("utf-8") for name in SCRIPTS),
    }

    def page_up_to(end: int) -> str:
        data = json.dumps(contents.up_to(end), separators=(",", ":")).replace("<", "\\u003c")
        return template.render(fixed, data=data, left_out=_left_out(contents, end, thinned))

    end = min(recorder.end, recorder.full_at or recorder.end)
    if len(page_up_to(recorder.start).encode()) < max_bytes:
        while (
            size := len((page := page_up_to(end)).encode())
        ) > max_bytes and end > recorder.start:
            end = recorder.start + int((end - recorder.start) * min(max_bytes / size, 0.85))
    else:
        end = recorder.start
    if end == recorder.start < recorder.end:
        cap = f"The whole trace was left out: this page needs more than {max_bytes / 1e6:g} MB."
        page = template.render(
            version=FORMAT_VERSION, title=title, data=None, left_out=[cap, _SMALLER]
        )
    elif end == recorder.start:
        nothing = ["The machine did nothing in these blocks. Try more --blocks, or --block 0."]
        page = template.render(version=FORMAT_VERSION, title=title, data=None, left_out=nothing)
    write_text(path, page)
    return end == recorder.end


def _left_out(contents: Contents, end: int, thinned: bool) -> list[str]:
    recorder, spec, host = contents.recorder, contents.spec, contents.host
    found = []
    if end < recorder.end:
        shown, all_of_it = (duration(spec.seconds(t - recorder.start)) for t in (end, recorder.end))
        found.append(f"The size cap ends this page after {shown} of {all_of_it}. {_SMALLER}")
    if thinned:
        found.append("The size cap left out all of a chip's pipelines and slots but the first.")
    ran = [span.part for span in recorder.passes_run()]
    passes = ran.count(host.chips.name)
    if not passes:
        other = f", or --signals {ran[0].partition('.')[0]}.{contents.chip_scope(0)}" if ran else ""
        found.append(f"{host.scope} ran no pass in these blocks. Try more --blocks{other}.")
    stepped = recorder.stepped[host.number]
    if spec.timing_only:
        found.append("This machine is modelled for timing only, so it has no words or registers.")
    elif stepped < passes and end == recorder.end:
        found.append(
            f"Words and registers were recorded for {stepped} of {passes} passes; "
            "see --passes and --signals."
        )
    if stepped:
        found += _why_no_pairs(contents)
    if spec.hosts > 1:
        others = counted(spec.hosts - 1, "other host")
        found.append(f"It shows {host.scope}, and not the {others}; --signals chooses the host.")
    return found


def _why_no_pairs(contents: Contents) -> list[str]:
    """Nothing, if the page can show the pairs in some chip."""
    dead, recorded = contents.dead_chips, contents.recorded_chips
    chips = [*recorded, *map(contents.chip_scope, range(contents.spec.tree[0]))]
    live = [chip for chip in chips if chip not in dead]
    remedy = f"; trace again with --signals {contents.host.scope}.{live[0]}." if live else "."
    if recorded and set(recorded) <= set(dead):
        return [f"Only dead chips were recorded, so there are no pairs to show{remedy}"]
    names = {name for name, _ in contents.shown.values()}
    if any(all(f"{chip}.{name}" in names for name in _FOR_PAIRS) for chip in live):
        return []
    return [f"The signals for the VMP and for following a pair were not chosen{remedy}"]
