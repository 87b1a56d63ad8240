"""Builds the C library with the system's compiler, into the user's cache or under a prefix."""

import hashlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from grape6.compiling import cache
from host.errors import InputError
from host.output.files import replacing

SOURCES = Path(__file__).with_name("c")
_UNITS = ("channel", "client", "by_value", "fortran")
NAMES = "g6", "g6lx", "g6a"
_SHARED = "dylib" if sys.platform == "darwin" else "so"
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


def _run(command: list[str], folder: Path) -> None:
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    except FileNotFoundError:
        raise InputError(
            f"libg6 needs {command[0]}, which comes with a C compiler; {_INSTALL}"
        ) from None
    if done.returncode:
        raise InputError(f"building libg6 failed: {shlex.join(command)}\n{done.stderr.strip()}")


def _compile(folder: Path, names: Sequence[str], home: Path | None = None) -> None:
    """Make the header, and both libraries under each name. Programs look for them in `home`."""
    if os.name != "posix":
        raise InputError("libg6 needs Linux or macOS; on Windows, use WSL")
    compiler = _compiler()
    # In octal, so that no character of the path can end the string.
    path = "".join(f"\\{byte:03o}" for byte in os.fsencode(sys.executable))
    Path(folder, "python_path.h").write_text(f'#define PYTHON "{path}"\n')
    sources, objects = [str(SOURCES / f"{u}.c") for u in _UNITS], [f"{u}.o" for u in _UNITS]
    _run([*compiler, "-std=c11", "-O2", "-fPIC", "-I.", "-c", *sources], folder)
    for name in names:
        shared = f"lib{name}.{_SHARED}"
        if sys.platform == "darwin":
            naming = ["-install_name", f"{home or '@rpath'}/{shared}"]
        else:
            naming = ["-Xlinker", f"-soname={home / shared}"] if home else []
        _run([*compiler, "-shared", *naming, "-o", shared, *objects], folder)
        _run(["ar", "rcs", f"lib{name}.a", *objects], folder)
    shutil.copy(SOURCES / "g6.h", folder)


def _libraries(names: Sequence[str]) -> list[str]:
    return [f"lib{name}.{kind}" for name in names for kind in ("a", _SHARED)]


def build() -> Path:
    """The folder with g6.h, libg6.a and the shared library. They are tied to this Python."""
    digest = hashlib.sha256(os.fsencode(sys.executable) + os.environ.get("CC", "").encode())
    for source in sorted(SOURCES.iterdir()):
        digest.update(source.read_bytes())
    target = cache.cache_home() / f"libg6-{digest.hexdigest()[:16]}"
    files = ["g6.h", *_libraries(["g6"])]
    if _checksum(target, files) == cache.read(target / "checksum"):
        return target
    try:
        target.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target) as folder:
            _compile(Path(folder), ["g6"])
            for made in files:
                Path(folder, made).replace(target / made)
        cache.write(target / "checksum", _checksum(target, files))
    except OSError as error:
        raise InputError(
            f"cannot build libg6 in {cache.cache_home()}: {error.strerror}; name another place in "
            "NUMBA_CACHE_DIR, or install it with --prefix"
        ) from None
    return target


def _checksum(folder: Path, files: Sequence[str]) -> bytes:
    """Empty if one is missing."""
    try:
        return hashlib.sha256(b"".join((folder / name).read_bytes() for name in files)).digest()
    except OSError:
        return b""


def _pkg_config(prefix: Path) -> str:
    escaped = re.sub(r"""([\s\\'"#])""", r"\\\1", str(prefix))
    return (
        f"prefix={escaped}\n\nName: libg6\nDescription: The GRAPE-6 interface of grape6-sim\n"
        f"Version: {version('grape6-sim')}\nCflags: -I${{prefix}}/include\n"
        "Libs: -L${prefix}/lib -lg6\n"
    )


def install(prefix: Path, overwrite: bool) -> None:
    """Under every name that old Makefiles ask for. Those need no search path at run time."""
    places = {name: prefix / "lib" / name for name in _libraries(NAMES)}
    places |= {"g6.h": prefix / "include" / "g6.h", "g6.pc": prefix / "lib" / "pkgconfig" / "g6.pc"}
    try:
        for place in places.values():
            if place.exists() and not overwrite and b"grape6-sim" not in place.read_bytes():
                raise InputError(f"{place} is not ours; choose another prefix, or --overwrite it")
        with tempfile.TemporaryDirectory() as folder:
            _compile(Path(folder), NAMES, prefix / "lib")
            Path(folder, "g6.pc").write_bytes(os.fsencode(_pkg_config(prefix)))
            for name, place in places.items():
                place.parent.mkdir(parents=True, exist_ok=True)
                with replacing(place) as partial:
                    shutil.copy(Path(folder, name), partial)
    except OSError as error:
        raise InputError(f"cannot install libg6 under {prefix}: {error.strerror}") from None


def flags(static: bool = False, prefix: Path | None = None) -> list[str]:
    """For the copy that is installed under a prefix, or else for that in the cache."""
    include, folder = (prefix / "include", prefix / "lib") if prefix else (build(),) * 2
    shared = [f"-L{folder}", *([] if prefix else [f"-Wl,-rpath,{folder}"]), "-lg6"]
    return [f"-I{include}", *([str(folder / "libg6.a")] if static else shared)]
