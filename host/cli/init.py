"""`grape6-sim init`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from host.errors import InputError

_FILES = Path(__file__).parents[1].glob("examples/**/*.*")
EXAMPLES = {path.stem: path for path in sorted(_FILES) if path.suffix in (".yaml", ".c", ".f90")}


def _how_to_use(name: str, file: str) -> str:
    if compiler := {".c": "cc", ".f90": "gfortran"}.get(EXAMPLES[name].suffix):
        return f"Build it with: {compiler} {file} $(grape6-sim libg6) -lm"
    return f"Run it with: grape6-sim {'sweep' if name == 'sweep' else 'run'} {file}"


def init(
    context: Context,
    file: Annotated[
        Path,
        Argument(
            metavar="[FILE]",
            help="Write this file. The default is named after the example.",
            show_default=False,
        ),
    ] = Path("plummer.yaml"),
    example: Annotated[
        str,
        Option(
            metavar="NAME", help=f"Choose one of these examples: {', '.join(sorted(EXAMPLES))}."
        ),
    ] = "plummer",
) -> None:
    """Write an example file to start from.

    With no options, the command writes plummer.yaml: a run file for a small star cluster, with
    comments that explain the settings. The other examples are run files, a sweep file, and programs
    in C and Fortran. An existing file is never replaced.
    """
    if (name := Path(example.strip().lower().replace("_", "-")).stem) not in EXAMPLES:
        raise InputError(f"there is no example {example!r:.60}; they are {', '.join(EXAMPLES)}")
    if getattr(context.get_parameter_source("file"), "name", "") == "DEFAULT":
        file = Path(EXAMPLES[name].name)
    try:
        with file.open("xb") as new:
            new.write(EXAMPLES[name].read_bytes())
    except FileExistsError:
        raise InputError(f"{file} exists already; give another name") from None
    except OSError as error:
        raise InputError(f"cannot write {file}: {error.strerror}") from None
    print(f"Wrote {file}. {_how_to_use(name, shlex.quote(str(file)))}")
