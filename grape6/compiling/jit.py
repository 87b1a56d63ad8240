"""Compilation with numba."""

import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, compiler, compiler_lock, event, serialize
from numba.core.runtime import rtsys
from numba.extending import intrinsic

from grape6.compiling import cache, helper, numba_internals, signals
from grape6.compiling.forks import open_in_children

F = TypeVar("F", bound=Callable[..., Any])

open_in_children(compiler_lock.global_compiler_lock)

NOT_KEPT = "grape6:not-kept"  # an event of numba's, whose data is the OSError


class _Cache(caching.NullCache):  # type: ignore[misc]
    """A file for each signature, so that there is no index to share."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.module, self.name = function.__module__, function.__name__
        self.identity = function.__qualname__, [c.cell_contents for c in function.__closure__ or ()]

    def _place(self, signature: Any, codegen: Any) -> Path:
        tools = codegen.magic_tuple(), numba.__version__, sys.version_info[:2]
        return cache.place_of(self.module, self.name, str((self.identity, signature, tools)))

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # numba's own cache also imports all that only compiling needs
        helper.wait_for(self.name, place := self._place(signature, context.codegen()))
        data = cache.read(place)
        with signals.kept_from_llvm():
            return data and compiler.CompileResult._rebuild(context, *pickle.loads(data))

    def save_overload(self, signature: Any, code: Any) -> None:
        assert not code.library.has_dynamic_globals, "an address holds in one process only"
        try:
            cache.write(self._place(signature, code.codegen), serialize.dumps(code._reduce()))
        except OSError as error:
            event.start_event(NOT_KEPT, error)


def _dispatcher(function: Callable[..., Any], pipeline: type, options: dict[str, Any]) -> Any:
    """Floating-point division follows IEEE 754."""
    common = {"error_model": "numpy", "no_cfunc_wrapper": True, "pipeline_class": pipeline}
    return numba.njit(**common, **options)(function)


def compiled(function: F, **options: Any) -> F:
    """Compile a function that Python calls."""
    dispatcher = _dispatcher(function, numba_internals.Whole, options)
    if cache.sources_of(function.__module__):
        dispatcher._cache = _Cache(function)
    return cast(F, dispatcher)


def inner(function: F, **options: Any) -> F:
    """Compile a function that only compiled code calls, and that allocates nothing.

    It keeps no reference counts: on arrays that threads share, they would cost more than the work.
    """
    dispatcher = _dispatcher(
        function, numba_internals.Fragment, options | {"_nrt": False, "no_cpython_wrapper": True}
    )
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
    return compiled(function, _nrt=False, nogil=True)


def primitive(definition: Callable[..., Any]) -> Callable[..., Any]:
    """A function of compiled code whose definition gives its types and emits its instructions."""
    return cast(Callable[..., Any], intrinsic(definition))


def address_of(function: Any, *examples: Any) -> int:
    """Where a routine's code lies, compiled for arguments like these. It must return a double."""
    signature = tuple(map(numba.typeof, examples))
    function.compile(signature)
    code = function.overloads[signature]
    assert code.signature.return_type == numba.float64
    address = int(code.library.get_pointer_to_function(code.fndesc.llvm_func_name))
    assert address, "an inner function has no code of its own"
    return address


def _call_at(typing: Any, address: Any, arguments: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = [builder.extract_value(args[1], k) for k in range(len(arguments))]
        convention, kinds = context.call_conv, arguments.types
        pointer = convention.get_function_type(numba.float64, kinds).as_pointer()
        callee = builder.inttoptr(args[0], pointer)
        return convention.call_function(builder, callee, numba.float64, kinds, values)[1]

    return numba.float64(address, arguments), lower


# `call_at(address, (a, b))` calls a routine from compiled code; the arguments must have the types
# of its examples. A direct call would optimise the routine's code again inside every caller, which
# doubles the time of the first run.
call_at: Callable[[int, tuple[Any, ...]], float] = primitive(_call_at)
