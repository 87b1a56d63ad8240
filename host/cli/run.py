"""`grape6-sim run` and `grape6-sim init`."""

import shlex
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from host.cli.options import Assignments, Json, Out, Overwrite, RunFile, Threads
from host.errors import InputError
from host.wording import ACTIVITY_NAMES, counted, duration, speed

TIMING_ONLY = "This machine is modelled for timing only: its forces have GRAPE-6's bits."


def run(
    file: RunFile,
    out: Out = None,
    assignments: Assignments = None,
    threads: Threads = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Run a simulation."""
    from host.cli import console
    from host.runs.config import read_config
    from host.settings.document import Document

    config = read_config(Document.load(file).assign(assignments or ()))

    from host.runs.folder import fresh_folder
    from host.runs.run import complete
    from host.runs.setup import set_up

    console.announce_compilation()
    simulation = set_up(config, threads)
    if simulation.hardware and config.machine.spec.timing_only:
        console.note(TIMING_ONLY)
    out = out or fresh_folder(file.stem)
    with console.progress_bar(file.name) as progress:
        summary = complete(simulation, out, overwrite, progress)
    if json:
        console.print_json(summary)
    else:
        console.print_facts([*summary_facts(summary), ("Results", str(out))])


def describe_split(split: Mapping[str, float]) -> str:
    total = sum(split.values())
    return ", ".join(f"{ACTIVITY_NAMES[a]} {s / total:.0%}" for a, s in split.items() if s)


def summary_facts(s: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    on_machine = "time_split" in s
    if on_machine:
        yield (
            "Machine",
            f"{s['preset']}: {counted(s['chips'], 'chip')}, {counted(s['hosts'], 'host')}",
        )
    else:
        yield "Engine", f"{s['engine']}, with no machine and so no simulated time"
    yield "Particles", f"{s['n']:,}, to t = {s['t']:g}"
    yield "Energy error", f"{s['energy_error']:.2e}"
    yield "Steps", f"{s['particle_steps']:,} in {counted(s['block_steps'], 'block')}"
    if not on_machine:
        return
    yield "Retries", f"{s['retries']:,} of {s['passes']:,} passes"
    yield "Simulated time", duration(s["machine_seconds"])
    yield "Simulated speed", f"{speed(s['gflops'])}, of a peak of {speed(s['peak_gflops'])}"
    in_passes = f"{s['vmp_occupancy']:.0%} of the virtual pipelines filled in a pass"
    yield "Pipeline occupancy", f"{s['pipeline_occupancy']:.1%} overall; {in_passes}"
    yield "Where the time went", describe_split(s["time_split"])
    if "faults" in s:
        yield "Faults", ", ".join(f"{k.replace('_', ' ')}: {n:,}" for k, n in s["faults"].items())


def init(
    file: Annotated[Path, Argument(metavar="[FILE]", help="The name of the new file.")] = Path(
        "plummer.yaml"
    ),
) -> None:
    """Write a commented run file to start from."""
    text = Path(__file__).with_name("starter.yaml").read_text(encoding="utf-8")
    try:
        with file.open("x", encoding="utf-8") as new:
            new.write(text)
    except FileExistsError:
        raise InputError(f"{file} exists already; give another name") from None
    except OSError as error:
        raise InputError(f"cannot write {file}: {error.strerror}") from None
    print(f"Wrote {file}. Run it with: grape6-sim run {shlex.quote(str(file))}")
