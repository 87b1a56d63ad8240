"""`grape6-sim run` and `grape6-sim init`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from host.cli.options import Assignments, Json, Out, Overwrite, RunFile, Scheduler, Threads, command
from host.errors import InputError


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


def init(
    file: Annotated[Path, Argument(metavar="[FILE]", help="The name of the new file.")] = Path(
        "plummer.yaml"
    ),
) -> None:
    """Write a commented run file to start from."""
    text = (Path(__file__).parents[1] / "examples" / "plummer.yaml").read_text(encoding="utf-8")
    try:
        with file.open("x", encoding="utf-8") as new:
            new.write(text)
    except FileExistsError:
        raise InputError(f"{file} exists already; give another name") from None
    except OSError as error:
        raise InputError(f"cannot write {file}: {error.strerror}") from None
    print(f"Wrote {file}. Run it with: grape6-sim run {shlex.quote(str(file))}")
