"""Between arrays and lanes. Nothing here checks an array's bounds."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from grape6.compiling.jit import primitive
from grape6.compiling.lanes import (
    FEW_LANES,
    LANES,
    STEP_LANES,
    WORDS,
    LanesType,
    call,
    joined,
    kind_of,
)


def _address(context: Any, builder: Any, signature: Any, args: Any, kind: LanesType) -> Any:
    """Columns are counted in the lanes' own elements, so a row holds twice as many narrow ones."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    row, column = (context.cast(builder, args[k], signature.args[k], types.intp) for k in (1, 2))
    start = cgutils.get_item_pointer(context, builder, signature.args[0], array, [row, row.type(0)])
    first = builder.gep(builder.bitcast(start, kind.llvm.element.as_pointer()), [column])
    return builder.bitcast(first, kind.llvm.as_pointer())


def _loader(count: int, element: str = "") -> Callable[..., Any]:
    def definition(typing: Any, array: Any, row: Any, column: Any) -> Any:
        kind = LanesType(element, count) if element else kind_of(array.dtype, count=count)

        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            pointer = _address(context, builder, signature, args, kind)
            return builder.load(pointer, align=4, typ=kind.llvm)

        return kind(array, row, column), lower

    return primitive(definition)


# `array[row, column : column + LANES]`.
load, load_few, load_step = _loader(LANES), _loader(FEW_LANES), _loader(STEP_LANES)
load_step_words = _loader(STEP_LANES, WORDS)  # whatever the array's type


@primitive
def store(typing: Any, array: Any, row: Any, column: Any, value: Any) -> Any:
    """The reverse of `load`. The lanes' bits are stored, whatever the array's type."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[3], _address(context, builder, signature, args, value), align=4)
        return context.get_dummy_value()

    return types.none(array, row, column, value), lower


@primitive
def gather(typing: Any, array: Any, places: Any) -> Any:
    """`array[places]`, lane by lane, since gather instructions are slower on many processors."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        found = args[1]
        for lane in map(ir.IntType(32), range(places.count)):
            value = builder.load(builder.gep(data, [builder.extract_element(args[1], lane)]))
            found = builder.insert_element(found, value, lane)
        return found

    return places(array, places), lower


@primitive
def gather_pairs(typing: Any, array: Any, start: Any, places: Any) -> Any:
    """Two vectors, of `array[start + 2 * places]` and of the words after those.

    The places go through memory, which takes no turn of the vector units.
    """
    word, count = ir.IntType(64), places.count
    pair = ir.VectorType(word, 2)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        table = builder.bitcast(builder.gep(data, [args[1]]), pair.as_pointer())
        spilled = cgutils.alloca_once(builder, places.llvm)
        builder.store(args[2], spilled)
        hide = ir.FunctionType(word.as_pointer(), [word.as_pointer()])
        hidden = builder.asm(hide, "", "=r,0", [builder.bitcast(spilled, word.as_pointer())], True)
        parts = []
        for lane in range(count):
            place = builder.load(builder.gep(hidden, [word(lane)]))
            parts.append(builder.load(builder.gep(table, [place]), align=8))
        both = joined(builder, parts)
        orders = (places.of(WORDS).llvm(list(range(half, 2 * count, 2))) for half in (0, 1))
        halves = [builder.shuffle_vector(both, both, order) for order in orders]
        return context.make_tuple(builder, signature.return_type, halves)

    return types.UniTuple(places, 2)(array, types.int64, places), lower


@primitive
def prefetch(typing: Any, array: Any, row: Any, column: Any) -> Any:
    """Start to fetch the cache line of `array[row, column]`, which need not exist."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _address(context, builder, signature, args, kind_of(array.dtype))
        to_read, to_keep, as_data = map(ir.IntType(32), (0, 3, 1))
        pointer = builder.bitcast(pointer, ir.IntType(8).as_pointer())
        call(builder, "llvm.prefetch.p0", ir.VoidType(), pointer, to_read, to_keep, as_data)
        return context.get_dummy_value()

    return types.none(array, row, column), lower
