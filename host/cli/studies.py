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
    name: Annotated[str, Argument(metavar="NAME", help="One of the studies above.")],
    file: Annotated[Path | None, Argument(metavar="[FILE]", help="Settings that widen it.")] = None,
    run: Annotated[
        Path | None,
        Option(metavar="FILE", help=f"Study this run file, and not Plummer models. For {ON_RUNS}."),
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
study.__doc__ = f"Answer a question with a table, a picture and a report.\n\n\b\n{_QUESTIONS}"


def estimate(
    file: Annotated[
        Path | None, Argument(metavar="[FILE]", help="A run file to start from.")
    ] = None,
    preset: Preset = None,
    chips: Chips = None,
    n: Annotated[str | None, Option("--n", metavar="N", help="Particles, such as 2e6.")] = None,
    blocks: Annotated[
        Path | None, Option(metavar="DIR", help="Take the block sizes of the run in this folder.")
    ] = None,
    assignments: Assignments = None,
    json: Json = False,
) -> None:
    """Predict the speed of a run, with no force arithmetic."""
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
                "It hangs most on",
                " and ".join(f"machine.{key}" for key in e["assumptions"])
                or "nothing: you set all that is assumed",
            ),
            ("A particle step", duration(e["seconds_per_step"])),
            ("A unit of time", duration(e["seconds_per_time_unit"])),
            ("Bottleneck", bottleneck(e)),
            ("Where the time goes", describe_split(e["time_split"])),
            (
                "A chip",
                f"{e['chip_area']:.2f} of GRAPE-6's area and {e['chip_watts']:.3g} W "
                "(first-order, from our own logic)",
            ),
        ]
    )


def sweep(
    file: Annotated[Path, Argument(metavar="FILE", help="`init --example sweep` writes one.")],
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="By default results/NAME. Finished points there are kept."),
    ] = None,
    scheduler: Scheduler = None,
    processes: Annotated[
        int | None, Option(min=1, metavar="N", help="By default one for each processor.")
    ] = None,
    json: Json = False,
) -> None:
    """Run or estimate a grid or list of configurations."""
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
