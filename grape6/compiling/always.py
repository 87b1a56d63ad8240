"""Our functions are compiled even under NUMBA_DISABLE_JIT.

They are written in vector instructions, which Python cannot run. The setting stays in force for
the caller's own functions, which it was set to debug.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numba
from numba.core.compiler_lock import global_compiler_lock


@contextmanager
def _jit_enabled() -> Iterator[None]:
    with global_compiler_lock:  # so that no other thread puts the setting back too early
        before, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, 0
        try:
            yield
        finally:
            numba.config.DISABLE_JIT = before


def njit(function: Callable[..., Any], **options: Any) -> Any:
    if not numba.config.DISABLE_JIT:
        return numba.njit(**options)(function)
    with _jit_enabled():
        dispatcher = numba.njit(**options)(function)
    compile_for = dispatcher.compile

    def compile_with_jit(signature: Any) -> Any:
        numba.config.reload_config()  # or the compiler would, and might bring the setting back
        with _jit_enabled():  # numba's own functions, such as `min`, are compiled along with ours
            return compile_for(signature)

    dispatcher.compile = compile_with_jit
    return dispatcher
