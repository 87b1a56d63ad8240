"""Compilation with numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import compiler_lock
from numba.extending import intrinsic

from grape6.compiling import numba_internals
from grape6.compiling.forks import open_in_children

F = TypeVar("F", bound=Callable[..., Any])

open_in_children(compiler_lock.global_compiler_lock)

# Floating-point division follows IEEE 754.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: F, **options: Any) -> F:
    """Compile a function that Python calls."""
    return cast(F, numba_internals.with_own_code(function, _OPTIONS | options))


def inner(function: F, **options: Any) -> F:
    """Compile a function that only compiled code calls, and that allocates nothing.

    It keeps no reference counts: on arrays that threads share, they would cost more than the work.
    """
    options |= {"_nrt": False, "no_cpython_wrapper": True}
    return cast(F, numba_internals.as_fragment(function, _OPTIONS | options))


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
