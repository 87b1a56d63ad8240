"""`grape6-sim study`, `estimate` and `sweep`."""

import shlex
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from host.cli.options import (
    Assignments,
    Chips,
    Json,
    Out,
    Overwrite,
    Preset,
    Scheduler,
    Threads,
    command,
    machine_flags,
    settings,
)
from host.output.losses import bottleneck
from host.output.wording import cell, counted, describe_split, duration, speed
from host.studies.table import ON_RUNS, TOPICS


def study(
    name: Annotated[str, Argument(metavar="NAME", help="Choose one of the studies above.")],
    file: Annotated[
        Path | None,
        Argument(metavar="[FILE]", help="Read the study's settings from this YAML file."),
    ] = None,
    run: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Study this run file instead of Plummer models. "
            f"These studies accept it: {ON_RUNS}.",
        ),
    ] = None,
    out: Out = None,
    assignments: Assignments = None,
    threads: Threads = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    from host.cli import console
    from host.output.folder import fresh_folder
    from host.studies.study import conduct
    from host.studies.user_run import SECTIONS

    # With --run, a key of its sections changes that run.
    of_run = [a for a in assignments or () if run and a.strip().lower().split(".")[0] in SECTIONS]
    document = settings(file, [a for a in assignments or () if a not in of_run])
    subject = settings(run, of_run) if run else None
    typed = command(f"study {name}", file, assignments)
    typed += f" --run {shlex.quote(str(run))}" if run else ""
    with (
        console.computing(threads),
        console.warnings_as_notes(),
        console.progress_bar(name) as progress,
    ):
        results = out or fresh_folder(name)
        outcome = conduct(name, document, subject, results, overwrite, typed, progress)
    if json:
        return console.print_json(asdict(outcome.study))
    summary = outcome.summary
    console.print_paragraphs([summary.answer, summary.conditions, ""], indent="")
    console.print_rows(summary.table)
    console.print_paragraphs(["", *(f"- {finding}" for finding in summary.findings), ""])
    return console.print_paragraphs(f"{title}: {path}" for title, path in outcome.files.items())


_QUESTIONS = "\n".join(f"{topic.name:13}{topic.question}" for topic in TOPICS.values())
study.__doc__ = f"""Answer a standard question about the machine.

The command prints the answer and the main findings. It writes report.html, pictures and CSV tables.
Each study answers one question:

\b
{_QUESTIONS}"""


def estimate(
    file: Annotated[
        Path | None, Argument(metavar="[FILE]", help="Take the settings from this run file.")
    ] = None,
    preset: Preset = None,
    chips: Chips = None,
    n: Annotated[
        str | None, Option("--n", metavar="N", help="Set the number of particles, such as 2e6.")
    ] = None,
    blocks: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="Use the block sizes of the finished run in this folder, instead of those of a "
            "Plummer model.",
        ),
    ] = None,
    assignments: Assignments = None,
    json: Json = False,
) -> None:
    """Predict the speed of a run without running it.

    No forces are computed, so this also works for millions of particles. The command prints the
    speed, its plausible range and what limits it. It writes no file.
    """
    from host.cli import console
    from host.estimating.estimate import estimate_with_progress

    flags = machine_flags(preset, chips) | {"--n": ("particles.n", n)}
    with console.computing(), console.progress_bar("estimate") as progress:
        e = estimate_with_progress(settings(file, assignments, flags), blocks, progress)
    for note in e["notes"]:
        console.note(note)
    if json:
        return console.print_json(e)
    share = e["gflops"] / e["peak_gflops"]
    return console.print_facts(
        [
            (
                "Machine",
                f"{e['preset']}: {counted(e['chips'], 'chip')}, {counted(e['hosts'], 'host')}",
            ),
            ("Particles", f"{e['n']:,}, in blocks of {cell(e['mean_block_size'])} on average"),
            (
                "Speed",
                f"{speed(e['gflops'])}, {share:.1%} of the peak of {speed(e['peak_gflops'])}",
            ),
            ("Plausible range", f"{speed(e['gflops_low'])} to {speed(e['gflops_high'])}"),
            (
                "Most sensitive to",
                " and ".join(f"machine.{key}" for key in e["assumptions"])
                or "nothing: you have set every assumed parameter",
            ),
            ("A particle step", duration(e["seconds_per_step"])),
            ("A unit of time", duration(e["seconds_per_time_unit"])),
            ("Bottleneck", bottleneck(e)),
            ("Where the time goes", describe_split(e["time_split"])),
            (
                "A chip",
                f"{e['chip_area']:.2f} times GRAPE-6's area, and {e['chip_watts']:.3g} W "
                "(first-order estimates, from this simulator's design of the chip)",
            ),
        ]
    )


def sweep(
    file: Annotated[
        Path, Argument(metavar="FILE", help="Read the settings to vary from this sweep file.")
    ],
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="Write into this folder, and keep the points that are already finished there. "
            "The default is named after FILE, in results/.",
        ),
    ] = None,
    scheduler: Scheduler = None,
    processes: Annotated[
        int | None,
        Option(
            min=1, metavar="N", help="Work on N points at a time. The default is one per processor."
        ),
    ] = None,
    json: Json = False,
) -> None:
    """Repeat a run or an estimate with many settings.

    A sweep file gives a grid or a list of settings, and each combination is called a point. The
    command writes sweep.csv, with one row per point. To get a sweep file to start from:

    \b
    grape6-sim init --example sweep
    """
    from host.cli import console
    from host.sweeps.sweep import sweep

    out = out or Path("results", file.stem)
    with console.warnings_as_notes(), console.progress_bar(file.name) as progress:
        rows = sweep(file, out, scheduler=scheduler, processes=processes, progress=progress)
    failed = [(k, row["error"]) for k, row in enumerate(rows, 1) if row["status"] != "ok"]
    for number, error in failed[:10]:
        console.note(f"Point {number} failed: {error}")
    for number, row in [(k, row) for k, row in enumerate(rows, 1) if "remarks" in row][:10]:
        console.note(f"Point {number}: {row['remarks']}")
    if json:
        console.print_json({"points": len(rows), "failed": len(failed), "rows": rows})
    else:
        columns = list(rows[0])[: list(rows[0]).index("status") + 1]
        results = [
            k
            for k in ("energy_error", "machine_seconds", "gflops")
            if any(k in row for row in rows)
        ]
        console.print_rows(
            [{key: row.get(key) for key in (*columns, *results)} for row in rows[:40]]
        )
        print(
            f"\n{counted(len(rows), 'point')}, {len(failed)} failed. The whole table is "
            f"{out / 'sweep.csv'}"
        )
    if len(failed) == len(rows):
        raise Exit(1)
