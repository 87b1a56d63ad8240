"""Builds the C library with the system's compiler, once, into the user's cache."""

import hashlib
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from host.errors import InputError

SOURCES = Path(__file__).with_name("c")
_UNITS = ("channel", "client", "by_value", "fortran")
_SHARED = "libg6.dylib" if sys.platform == "darwin" else "libg6.so"
_INSTALL = (
    "install one with `apt install build-essential` (Debian, Ubuntu), `dnf install gcc` (Fedora) "
    "or `xcode-select --install` (macOS), or name yours in CC"
)


def _compiler() -> list[str]:
    named = os.environ.get("CC", "").strip()
    for command in [shlex.split(named)] if named else [["cc"], ["gcc"], ["clang"]]:
        if shutil.which(command[0]):
            return command
    raise InputError(f"libg6 needs a C compiler, and {named or 'cc'} is not found; {_INSTALL}")


def _run(command: list[str], folder: str) -> None:
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    except FileNotFoundError:
        raise InputError(
            f"libg6 needs {command[0]}, which comes with a C compiler; {_INSTALL}"
        ) from None
    if done.returncode:
        raise InputError(f"building libg6 failed: {shlex.join(command)}\n{done.stderr.strip()}")


def build() -> Path:
    """The folder with g6.h, libg6.a and the shared library. They are tied to this Python."""
    if os.name != "posix":
        raise InputError("libg6 needs Linux or macOS; on Windows, use WSL")
    digest = hashlib.sha256(os.fsencode(sys.executable) + os.environ.get("CC", "").encode())
    for source in sorted(SOURCES.iterdir()):
        digest.update(source.read_bytes())
    cache = (
        Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").resolve() / "grape6-sim"
    )
    target = cache / f"libg6-{digest.hexdigest()[:16]}"
    if all((target / name).exists() for name in ("g6.h", "libg6.a", _SHARED)):
        return target
    compiler = _compiler()
    target.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target) as folder:
        # In octal, so that no character of the path can end the string.
        path = "".join(f"\\{byte:03o}" for byte in os.fsencode(sys.executable))
        Path(folder, "python_path.h").write_text(f'#define PYTHON "{path}"\n')
        sources, objects = [str(SOURCES / f"{u}.c") for u in _UNITS], [f"{u}.o" for u in _UNITS]
        _run([*compiler, "-std=c11", "-O2", "-fPIC", "-I.", "-c", *sources], folder)
        name = ["-install_name", f"@rpath/{_SHARED}"] if sys.platform == "darwin" else []
        _run([*compiler, "-shared", *name, "-o", _SHARED, *objects], folder)
        _run(["ar", "rcs", "libg6.a", *objects], folder)
        shutil.copy(SOURCES / "g6.h", folder)
        for made in "g6.h", "libg6.a", _SHARED:
            Path(folder, made).replace(target / made)
    return target


def flags(static: bool = False) -> list[str]:
    folder = build()
    library = (
        [str(folder / "libg6.a")] if static else [f"-L{folder}", f"-Wl,-rpath,{folder}", "-lg6"]
    )
    return [f"-I{folder}", *library]
