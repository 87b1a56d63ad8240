"""`grape6-sim run`."""

from typing import Annotated

from typer import Option

from host.cli.options import Assignments, Json, Out, Overwrite, RunFile, Scheduler, Threads, command


def run(
    file: RunFile,
    out: Out = None,
    assignments: Assignments = None,
    threads: Threads = None,
    resume: Annotated[
        bool, Option("--resume", help="Go on from the last checkpoint, also to a later t_end.")
    ] = False,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Run a simulation."""
    from host.cli import console
    from host.runs.config import read_config
    from host.settings.document import Document

    config = read_config(Document.load(file).assign(assignments or ()))

    from host.output.folder import fresh_folder, latest_folder
    from host.runs.facts import summary_facts
    from host.runs.run import Run

    out = out or (latest_folder if resume else fresh_folder)(file.stem)
    with console.computing(threads), console.progress_bar(file.name) as progress:
        job = Run(out, command("run", file, assignments), progress, console.note)
        summary = job.complete(config, overwrite, resume, scheduler)
    if json:
        console.print_json(summary)
    else:
        console.print_facts([*summary_facts(summary), ("Results", str(out))])
