"""The folder that takes a run's results."""

import itertools
from collections.abc import Iterable
from pathlib import Path

from host.errors import InputError
from host.files import PARTIAL

# All that a run writes. Nothing else in its folder is ever touched.
RUN_FILES = (
    "summary.json",
    "config.yaml",
    "diagnostics.csv",
    "counters.csv",
    "blocks.csv",
    "run.png",
    "report.html",
    "snapshots/snapshot_*",
)


def fresh_folder(name: str) -> Path:
    """`results/NAME`, or if that is taken `results/NAME-2` and so on."""
    names = itertools.chain([name], (f"{name}-{k}" for k in itertools.count(2)))
    return next(path for n in names if not (path := Path("results", n)).exists())


def prepare(
    folder: Path,
    patterns: tuple[str, ...],
    overwrite: bool,
    keep: bool = False,
    inputs: Iterable[Path] = (),
) -> None:
    """Make the folder, and see that no earlier result in it is lost unasked.

    With `keep`, results that may be replaced stay for now.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        earlier = sorted(path for pattern in patterns for path in folder.glob(pattern))
        if needed := {path.resolve() for path in earlier} & {path.resolve() for path in inputs}:
            raise InputError(
                f"results in {folder} would replace the input {min(needed).name}; choose "
                f"another folder"
            )
        if earlier and not overwrite:
            raise InputError(
                f"{folder} already holds results ({earlier[0].name}); "
                "choose another folder with --out, or replace them with --overwrite"
            )
        for path in () if keep else earlier:
            path.unlink()
        probe = folder / PARTIAL
        probe.touch()
        probe.unlink()
    except OSError as error:
        reason = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"cannot write results to {folder}: {reason}") from None
