"""Operations on lanes that are one instruction in AVX-512, which LLVM would not find by itself.

Other processors get plain code with the same results.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types

from grape6.compiling import lanes
from grape6.compiling.jit import primitive
from grape6.compiling.processor import HAS_AVX512

_WORD = ir.IntType(32)
_SMALLER_SIZE, _LARGER_SIZE = 0b0110, 0b0111  # what the range instruction is to pick
_USUAL_ROUNDING = 4


def _by_register(builder: Any, kind: Any, emit: Callable[..., Any], *vectors: Any) -> Any:
    size = 8 if kind.element in (lanes.REALS, lanes.INTEGERS) else 16
    parts = [
        emit(*(lanes.part_of(builder, vector, vector, first, size) for vector in vectors))
        for first in range(0, kind.count, size)
    ]
    return lanes.joined(builder, parts)


@primitive
def by_size(typing: Any, a: Any, b: Any) -> Any:
    """Of two reals that are no NaN, the one with the greater size, and the other."""
    name = f"llvm.x86.avx512.mask.range.{'pd' if a.element == lanes.REALS else 'ps'}.512"

    def picked(builder: Any, args: Any, which: int) -> Any:
        def emit(x: Any, y: Any) -> Any:
            everywhere = ir.IntType(x.type.count)(-1)
            return lanes.call(
                builder, name, x.type, x, y, _WORD(which), x, everywhere, _WORD(_USUAL_ROUNDING)
            )

        return _by_register(builder, a, emit, *args)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if HAS_AVX512:
            both = [picked(builder, args, which) for which in (_LARGER_SIZE, _SMALLER_SIZE)]
        else:
            swap = builder.fcmp_ordered("<", *(lanes.size_of(builder, a, x, a.llvm) for x in args))
            both = [builder.select(swap, args[1], args[0]), builder.select(swap, *args)]
        return context.make_tuple(builder, signature.return_type, both)

    return types.UniTuple(a, 2)(a, b), lower
