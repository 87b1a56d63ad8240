"""The commands, and the exit status of each way to end.

Heavy libraries load inside the commands.
"""

import atexit
import codecs
import functools
import gc
import io
import os
import re
import signal
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer

from host.cli.compare import compare
from host.cli.designers import explain, rtl, vectors
from host.cli.draw import draw
from host.cli.help import ABOUT, PROGRAM, CommandWithExamples, GroupedCommands
from host.cli.init import init
from host.cli.inspect import inspect
from host.cli.libg6 import libg6, replay
from host.cli.presets import presets
from host.cli.run import run
from host.cli.studies import estimate, study, sweep
from host.cli.trace import trace
from host.cli.validate import validate
from host.errors import InputError, RunStopped
from host.settings.lookalikes import note_on

app = typer.Typer(
    cls=GroupedCommands,
    help=ABOUT,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _ending(error: BaseException) -> tuple[int, str]:
    if isinstance(error, InputError):
        return 2, f"Error: {error}"
    if isinstance(error, KeyboardInterrupt):
        return 130, "Interrupted."
    if isinstance(error, MemoryError):
        return 1, "Stopped: this computer has too little memory for so many particles or chips"
    if isinstance(error, OSError):
        return 1, f"Stopped: {error.strerror or error}" + (
            f": {error.filename}" if error.filename else ""
        )
    return 1, f"Stopped: {error}"


def _explained(command: Callable[..., None]) -> Callable[..., None]:
    """What users can cause ends in a message and an exit status, and never in a traceback."""

    @functools.wraps(command)
    def call(**options: Any) -> None:
        try:
            command(**options)
        except BrokenPipeError:
            raise
        except (InputError, RunStopped, OSError, MemoryError, KeyboardInterrupt) as error:
            status, message = _ending(error)
            print(message, *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
            raise typer.Exit(status) from None

    return call


_COMMANDS = run, init, inspect, presets, draw, trace, compare, estimate, study, sweep, validate
for command in *_COMMANDS, explain, vectors, rtl, libg6, replay:
    app.command(cls=CommandWithExamples)(_explained(command))


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"grape6-sim {version('grape6-sim')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


_PLAIN = str.maketrans({"≈": "~", "µ": "u"})


def _plainer(error: UnicodeError) -> tuple[str | bytes, int]:
    """For what the encoding of a pipe or an old terminal lacks."""
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    if "\udc80" <= letter <= "\udcff":  # a byte of a file's name, which goes out as it came
        return os.fsencode(letter), error.start + 1
    return letter.translate(_PLAIN).encode("ascii", "backslashreplace").decode(), error.start + 1


def _refuse_pasted_options(arguments: list[str]) -> None:
    """Web pages turn `--` into a dash, and a space into one at which the shell does not split."""
    for argument in arguments:
        pasted = re.search(
            r"^[\u2010-\u2015\u2212]-?[a-z]|^-[\w-]*[^\0-\x7f]|[^\S\0-\x7f]--\w", argument
        )
        if pasted and not os.path.exists(argument):  # noqa: PTH110
            note = note_on(pasted[0], "It")
            print(f"Error: {argument} is not an option as it stands.{note}", file=sys.stderr)
            sys.exit(2)


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:  # the real command, which owns its process
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        gc.set_threshold(500_000)  # or searching what the imports make slows the start
        atexit.register(gc.freeze)  # and the end
        codecs.register_error("plainer", _plainer)
        for stream in sys.stdout, sys.stderr:
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="plainer")
    _refuse_pasted_options(sys.argv[1:] if arguments is None else arguments)
    app(arguments, prog_name=PROGRAM)
