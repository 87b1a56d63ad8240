"""`grape6-sim trace`."""

from typing import Annotated

from typer import Option

from host.cli.options import Assignments, Json, Out, Overwrite, RunFile, Threads
from host.errors import InputError
from host.output.wording import duration


def trace(
    file: RunFile,
    out: Out = None,
    block: Annotated[
        int | None,
        Option(
            min=0,
            metavar="K",
            help="Start at block K. The default is 1. Block 0 computes the initial forces.",
        ),
    ] = None,
    time: Annotated[
        str | None, Option(metavar="T", help="Start at the first block at or after this time.")
    ] = None,
    blocks: Annotated[int, Option(min=1, metavar="N", help="Record this many blocks.")] = 3,
    passes: Annotated[
        int | None,
        Option(min=0, metavar="N", help="Record at most N passes of each host clock by clock."),
    ] = None,
    signals: Annotated[
        list[str] | None,
        Option(
            metavar="PATTERN",
            help="Record the signals that match this pattern, such as 'host0.board*.adder'. "
            "Repeat the option to add more patterns.",
        ),
    ] = None,
    list_only: Annotated[
        bool, Option("--list", help="Print the names of the chosen signals, and record nothing.")
    ] = False,
    max_mb: Annotated[
        float,
        Option(min=0.01, max=1e6, metavar="MB", help="Limit each file to this many megabytes."),
    ] = 20,
    assignments: Assignments = None,
    threads: Threads = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Record what the hardware does, clock by clock.

    The command records a few blocks of a run. A block is one time step of the particles that move
    together. It writes explorer.html, which you can step through in a web browser, a waveform for
    GTKWave and a timeline for Perfetto.
    """
    from host.cli import console
    from host.output.folder import fresh_folder
    from host.runs import trace as tracing
    from host.runs.config import read_config
    from host.runs.setup import set_up
    from host.settings.document import Document
    from host.settings.values import number

    start = None if time is None else number(time)
    if time is not None and (start is None or block is not None):
        raise InputError("--time takes a number, such as 0.5 or 1/8, and does not go with --block")
    if not max_mb > 0:
        raise InputError("--max-mb must be a number")
    with console.computing(threads):
        document = Document.load(file).assign(assignments or ())
        setup = set_up(read_config(document.without("fidelity")))  # a trace chooses its own
    if list_only:
        with console.progress_bar("Listing the signals"):
            names = tracing.signal_names(setup, signals or ())
        return console.print_json({"signals": names}) if json else print("\n".join(names))
    out = out or fresh_folder(f"{file.stem}-trace")
    window = tracing.Window(1 if block is None else block, start, blocks, passes)
    with console.computing(threads), console.progress_bar("trace") as progress:
        done = tracing.trace(
            setup, out, window, signals or (), int(max_mb * 1e6), overwrite, progress
        )
    if done["truncated"]:
        console.note(
            f"The trace was cut short at {max_mb:g} MB. Choose fewer --signals, --blocks or "
            "--passes, or raise --max-mb."
        )
    if not done["passes"]:
        console.note("The machine ran no pass in these blocks. Try more --blocks, or --block 0.")
    if json:
        return console.print_json(done)
    return console.print_facts(
        [
            (
                "Blocks",
                f"{done['first_block']} to {done['last_block']}, ending at t = {done['t']:g}",
            ),
            ("Simulated time", duration(done["machine_seconds"])),
            (
                "Signals",
                f"{done['signals']:,}; passes recorded clock by clock: {done['stepped_passes']}",
            ),
            ("Explorer", f"{done['files'][4]} (open it in a web browser)"),
            ("Waveform", f"{done['files'][0]} (open waveform.gtkw with GTKWave)"),
            ("Timeline", f"{done['files'][2]} (open it in Perfetto), and timeline.png"),
        ]
    )
