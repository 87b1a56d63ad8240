"""`grape6-sim run`."""

from contextlib import nullcontext
from typing import Annotated

from typer import Option

from host.cli.options import Assignments, Json, Out, Overwrite, RunFile, Scheduler, Threads, command


def run(
    file: RunFile,
    out: Out = None,
    assignments: Assignments = None,
    threads: Threads = None,
    resume: Annotated[
        bool,
        Option(
            "--resume",
            help="Continue from the last checkpoint. To extend a finished run, also raise "
            "integrator.t_end.",
        ),
    ] = False,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Run the simulation that a run file describes.

    The command prints a summary, with the energy error and the time that the real machine would
    take. It writes a results folder with report.html, summary.json, CSV tables, snapshots of the
    particles and a checkpoint.
    """
    from host.cli import console
    from host.runs.config import read_config
    from host.settings.document import Document

    config = read_config(Document.load(file).assign(assignments or ()))

    from host.driver.first_run import compiling_with_help
    from host.output.folder import fresh_folder, latest_folder
    from host.runs.run import Run
    from host.runs.summary_text import summary_facts
    from host.settings.threads import thread_count

    out = out or (latest_folder if resume else fresh_folder)(file.stem)
    in_kernel = (config.choices.engine, config.choices.fidelity) == ("grape6", "transfer")
    helped = compiling_with_help() if in_kernel and thread_count(threads) > 1 else nullcontext()
    with console.computing(threads), helped, console.progress_bar(file.name) as progress:
        job = Run(out, command("run", file, assignments), progress, console.note, console.note)
        summary = job.complete(config, overwrite, resume, scheduler)
    if json:
        console.print_json(summary)
    else:
        console.print_facts([*summary_facts(summary), ("Results", str(out))])
