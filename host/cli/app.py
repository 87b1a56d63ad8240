"""The commands, and the exit status of each way to end.

Heavy libraries load inside the commands.
"""

import sys
from typing import Annotated

import typer

from host.cli.designers import explain, vectors
from host.cli.presets import presets
from host.cli.run import init, run
from host.cli.studies import estimate, study, sweep, validate
from host.cli.trace import trace
from host.errors import InputError, RunStopped

app = typer.Typer(
    help="A bit-exact, cycle-level simulator of GRAPE-6.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (run, init, presets, trace, estimate, study, sweep, validate, explain, vectors):
    app.command()(command)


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


def main(arguments: list[str] | None = None) -> None:
    try:
        app(arguments, prog_name="grape6-sim")
    except InputError as error:
        _leave(2, f"Error: {error}")
    except RunStopped as error:
        _leave(1, f"Stopped: {error}")
    except OSError as error:
        _leave(
            1,
            f"Stopped: {error.strerror or error}"
            + (f": {error.filename}" if error.filename else ""),
        )
    except MemoryError:
        _leave(1, "Stopped: this computer has too little memory for so many particles or chips")


def _leave(status: int, message: str) -> None:
    print(message, file=sys.stderr)
    sys.exit(status)
