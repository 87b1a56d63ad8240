"""Routines whose Python source is written by our own code."""

import hashlib
import linecache
from collections.abc import Callable, Mapping
from typing import Any

from grape6.compiling.jit import routine


def generated(source: str, module: str, names: Mapping[str, Any]) -> Callable[..., Any]:
    """The one function that this source defines, as a routine. `names` are its globals.

    It counts as part of `module`, whose imports must include all that it calls: they key the cache.
    """
    digest = hashlib.sha256(source.encode()).hexdigest()[:16]
    file, defined = f"<generated {digest}>", dict[str, Callable[..., Any]]()
    linecache.cache[file] = len(source), None, source.splitlines(keepends=True), file  # for errors
    exec(compile(source, file, "exec"), {"__name__": module, **names}, defined)
    (function,) = defined.values()
    # Numba names cached code after its function, and two routines of one name would be confused.
    function.__qualname__ = f"{function.__name__}_{digest}"
    return routine(function)
