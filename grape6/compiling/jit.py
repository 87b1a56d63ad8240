"""Compilation with numba, cached under a hash of the sources.

Numba's own cache misses an edit to a function in another file, and wants to write beside the
sources, which may be read-only. So each module of compiled code gets a cache folder of its own,
named after everything that it imports.
"""

import hashlib
import os
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from ([\w.]+) import (\([^)]*|.*)", re.MULTILINE)


@cache
def _source(module: str) -> str:
    """Empty for a name that is no module of ours."""
    path = _ROOT / f"{module.replace('.', '/')}.py"
    return path.read_text(encoding="utf-8") if path.is_file() else ""


def sources_of(module: str) -> dict[str, str]:
    """A module, and all that it imports from its own package or this one, directly or not."""
    found, waiting, ours = {}, [module], {"grape6", module.partition(".")[0]}
    while waiting:
        if (name := waiting.pop()) not in found and (text := _source(name)):
            found[name] = text
            for origin, names in _IMPORT.findall(text):
                if origin.partition(".")[0] in ours:
                    inner = () if _source(origin) else re.findall(r"\w+", names)
                    waiting += [origin, *(f"{origin}.{word}" for word in inner)]
    return found


@cache
def cache_folder(module: str) -> Path | None:
    """Where code compiled from this module is kept, or None if nowhere is writable."""
    texts = numba.__version__, *sources_of(module).values()
    digest = hashlib.sha256("".join(texts).encode())
    try:
        home = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
        folder = Path(home or Path.home() / ".cache") / "grape6-sim" / digest.hexdigest()[:16]
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return folder if os.access(folder, os.W_OK) else None


def compiled(function: F, **options: Any) -> F:
    """Compile a function that Python calls. Floating-point division follows IEEE 754."""
    folder = cache_folder(function.__module__)
    # Numba reads this setting when a function is decorated, so other code keeps its own.
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher = numba.njit(cache=bool(folder), error_model="numpy", **options)(function)
    finally:
        numba.config.CACHE_DIR = before
    if folder:
        dispatcher._cache.save_overload = _in_turn(dispatcher._cache.save_overload, folder)
    return cast(F, dispatcher)


def _in_turn(save: Callable[..., None], folder: Path) -> Callable[..., None]:
    """Two processes that save different signatures at once could give both one file."""

    def locked(*arguments: Any) -> None:
        from filelock import FileLock

        with FileLock(folder / ".lock"):
            save(*arguments)

    return locked


def threaded(function: F) -> F:
    """Compile a function whose `prange` loop runs on several threads."""
    return compiled(function, parallel=True)


def inner(function: F, **options: Any) -> F:
    """Compile a function that only compiled code calls, and that allocates nothing.

    It keeps no reference counts: on arrays that threads share, they would cost more than the work.
    """
    options |= {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    dispatcher = numba.njit(error_model="numpy", **options)(function)
    # Numba would compile it anew for each constant that it is called with. LLVM folds those anyway.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: template(
        tuple(map(numba.types.unliteral, args)), kws
    )
    return cast(F, dispatcher)


def inline(function: F) -> F:
    """As `inner`, and always inlined, so that constant arguments fold away."""
    return inner(function, forceinline=True)


def routine(function: F) -> F:
    """Compile a large function that allocates nothing, for Python or for `call_at` to call."""
    return compiled(function, _nrt=False)


def address_of(function: Any, *examples: Any) -> int:
    """Where a routine's code lies, compiled for arguments like these. It must return a double."""
    signature = tuple(map(numba.typeof, examples))
    function.compile(signature)
    code = function.overloads[signature]
    assert code.signature.return_type == numba.float64
    return int(code.library.get_pointer_to_function(code.fndesc.llvm_func_name))


def _call_at(typing: Any, address: Any, arguments: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kinds, convention = arguments.types, context.call_conv
        kind = convention.get_function_type(numba.float64, kinds)
        callee = builder.inttoptr(args[0], kind.as_pointer())
        values = [builder.extract_value(args[1], k) for k in range(len(kinds))]
        return convention.call_function(builder, callee, numba.float64, kinds, values)[1]

    return numba.float64(address, arguments), lower


# `call_at(address, (a, b))` calls a routine from compiled code; the arguments must have the types
# of its examples. A direct call would optimise the routine's code again inside every caller, which
# doubles the time of the first run.
call_at: Callable[[int, tuple[Any, ...]], float] = intrinsic(_call_at)
