"""The folder that takes a run's results."""

import glob
import itertools
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from host.errors import InputError
from host.output.files import PARTIAL
from host.output.locks import take_lock


def _numbered(name: str) -> Iterator[Path]:
    names = itertools.chain([name], (f"{name}.run{k}" for k in itertools.count(2)))
    return (Path("results", n) for n in names)


def fresh_folder(name: str) -> Path:
    """`results/NAME`, or if that is taken `results/NAME.run2` and so on."""
    return next(path for path in _numbered(name) if not path.exists())


def latest_folder(name: str) -> Path:
    """The last of those that `fresh_folder` has given."""
    numbers = (
        path.name.removeprefix(f"{name}.run")
        for path in Path("results").glob(f"{glob.escape(name)}.run*")
    )
    highest = max((int(number) for number in numbers if number.isdecimal()), default=None)
    return Path("results", name if highest is None else f"{name}.run{highest}")


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(
        f"cannot write results to {folder}: "
        f"{'it is a file' if folder.is_file() else error.strerror}"
    )


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Makes the folder, and keeps other runs out of it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = take_lock(folder)
    except OSError as error:
        raise _unwritable(folder, error) from None
    try:
        yield
    finally:
        lock.release()


def clear_leftovers(folder: Path, patterns: tuple[str, ...]) -> None:
    """What a killed writer of these files left. Only for the holder of the folder's lock."""
    for pattern in map(Path, patterns):
        for path in folder.glob(str(pattern.with_name(f".{pattern.name}.*{PARTIAL}"))):
            path.unlink()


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
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise _unwritable(folder, error) from None
