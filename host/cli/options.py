"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

RunFile = Annotated[Path, Argument(metavar="FILE", help="A run file, such as plummer.yaml.")]
Assignments = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY.PATH=VALUE", help="Change a setting. May be repeated."),
]
Out = Annotated[
    Path | None,
    Option(metavar="DIR", help="Where results go. By default a new folder in results/."),
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace earlier results in the folder.")]
Threads = Annotated[
    int | None,
    Option(metavar="N", help="By default one for each processor. No result depends on it."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
