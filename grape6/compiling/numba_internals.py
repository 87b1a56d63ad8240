"""All that we replace inside numba: its cache, and the work that its compiler would repeat.

None of it is public in numba. With a version that we have not tested, or one that lacks what we
replace, `USABLE` is false: the stock compiler then gives the same bits, but in every run anew.
"""

import pickle
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numba
from numba.core import caching, codegen, compiler, event, serialize
from numba.core.runtime import rtsys

from grape6.compiling import always, cache, helper, signals, toolchain

NEWEST_TESTED = 0, 68  # pyproject.toml allows no later one
NOT_KEPT = "grape6:not-kept"  # an event of numba's, whose data is the OSError
BUILDING_RTL = "grape6:building-rtl"  # another, for the pause in which Verilator works
_NEEDED = (
    (codegen, "JITCodeLibrary._optimize_functions"),
    (codegen, "JITCodeLibrary._optimize_final_module"),
    (codegen, "JITCodeLibrary._finalize_final_module"),
    (compiler, "Compiler.compile_extra"),
    (compiler, "CompileResult._rebuild"),
    (compiler, "CompileResult._reduce"),
    (caching, "NullCache.load_overload"),
)


def _has(module: object, dotted: str) -> bool:
    kind, _, method = dotted.partition(".")
    return hasattr(getattr(module, kind, None), method)


USABLE = numba.version_info.short <= NEWEST_TESTED and all(_has(*name) for name in _NEEDED)
# Without them the classes below are never used, but they must still be definable.
_CodeLibrary: Any = codegen.JITCodeLibrary if USABLE else object
_Compiler: Any = compiler.Compiler if USABLE else object
_NoCache: Any = caching.NullCache if USABLE else object


def with_own_code(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """A dispatcher for a function that Python calls. Its code is kept in our cache."""
    if not USABLE:
        return always.njit(function, **options)
    dispatcher = always.njit(function, **options, pipeline_class=_Whole)
    if cache.sources_of(function.__module__):
        dispatcher._cache = _Cache(function)
    return dispatcher


def as_fragment(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """A dispatcher for a function that only compiled code calls."""
    if not USABLE:
        return always.njit(function, **options)
    dispatcher = always.njit(function, **options, pipeline_class=_Fragment)
    # Numba would compile it anew for each constant that it is called with. LLVM folds those anyway.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: template(
        tuple(map(numba.types.unliteral, args)), kws
    )
    return dispatcher


# Numba optimises each function alone, then with all that it calls, and assembles it; and it does
# all of that again in every caller on the way up. Once, at the top, gives code that is as fast.


class _WholeLibrary(_CodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _FragmentLibrary(_WholeLibrary):
    """Instructions that are only linked into other functions, and never reach the engine."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _Whole(_Compiler):  # type: ignore[misc]
    LIBRARY = _WholeLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.LIBRARY(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        with signals.kept_from_llvm():
            return super().compile_extra(function)


class _Fragment(_Whole):
    LIBRARY = _FragmentLibrary


class _Cache(_NoCache):  # type: ignore[misc]
    """A file for each signature, so that there is no index to share."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.module, self.name = function.__module__, function.__name__
        self.identity = function.__qualname__, [c.cell_contents for c in function.__closure__ or ()]

    def _place(self, signature: Any, codegen: Any) -> Path:
        key = self.identity, signature, toolchain.description(codegen)
        return cache.place_of(self.module, self.name, str(key))

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # numba's own cache also imports all that only compiling needs
        place = self._place(signature, context.codegen())
        helper.wait_for(self.name, place)
        data = cache.read(place)
        with signals.kept_from_llvm():
            return data and compiler.CompileResult._rebuild(context, *pickle.loads(data))

    def save_overload(self, signature: Any, code: Any) -> None:
        assert not code.library.has_dynamic_globals, "an address holds in one process only"
        try:
            cache.write(self._place(signature, code.codegen), serialize.dumps(code._reduce()))
        except OSError as error:
            event.start_event(NOT_KEPT, error)
