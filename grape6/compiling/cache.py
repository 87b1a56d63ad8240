"""Where compiled code is kept: under a hash of its sources, in files that are checked when read.

Numba's own cache misses an edit to a function in another file, wants to write beside the sources,
and trusts a damaged file. No trouble with this one stops a run; it only costs a compilation.
"""

import hashlib
import os
import re
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from ([\w.]+) import (\([^)]*|.*)", re.MULTILINE)
_CHECK_BYTES = 32
# Compiled code gets these only as netlists, so an edit of a pipeline needs no new compilation.
_NEVER_COMPILED = "grape6.chip.force", "grape6.chip.predictor"


@cache
def _source(module: str) -> str:
    """Empty for a name that is no module of ours."""
    path = ROOT / f"{module.replace('.', '/')}.py"
    return path.read_text(encoding="utf-8") if path.is_file() else ""


@cache
def sources_of(module: str) -> dict[str, str]:
    """A module, and all that it imports from its own package or this one, directly or not."""
    found = {}
    waiting = [module]
    ours = {"grape6", module.partition(".")[0]}
    while waiting:
        name = waiting.pop()
        if name not in found and name not in _NEVER_COMPILED and (text := _source(name)):
            found[name] = text
            for origin, names in _IMPORT.findall(text):
                if origin.partition(".")[0] in ours:
                    inner = () if _source(origin) else re.findall(r"\w+", names)
                    waiting += [origin, *(f"{origin}.{word}" for word in inner)]
    return found


def cache_home() -> Path:
    named = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    # This way to the home folder does not fail for a user who has none.
    home = Path(named or os.path.expanduser("~/.cache"))  # noqa: PTH111
    return home.resolve() / "grape6-sim"


@cache
def _digest(module: str) -> str:
    return hashlib.sha256("".join(sources_of(module).values()).encode()).hexdigest()[:16]


def place_of(module: str, name: str, key: str) -> Path:
    """`key` holds all else that the code depends on."""
    return (
        cache_home() / _digest(module) / f"{name}-{hashlib.sha256(key.encode()).hexdigest()[:24]}"
    )


def read(path: Path) -> bytes | None:
    """None if it is missing or damaged."""
    with suppress(OSError):
        data = path.read_bytes()
        if hashlib.sha256(data[_CHECK_BYTES:]).digest() == data[:_CHECK_BYTES]:
            return data[_CHECK_BYTES:]
    return None


def write(path: Path, data: bytes) -> None:
    """Whole or not at all, however many processes write it at once."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        Path(folder, path.name).write_bytes(hashlib.sha256(data).digest() + data)
        Path(folder, path.name).replace(path)


def obstacle() -> OSError | None:
    """What keeps files from being written there, if anything does."""
    try:
        cache_home().mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=cache_home()) as file:
            file.write(bytes(2**18))
    except OSError as error:
        return error
    return None
