"""A notice board on which one thread posts the parts of a job, and any thread takes them.

The poster takes parts too, so a job gets done however late the others come, or if none does.
"""

import sys
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils

from grape6.compiling.arrays import Integers
from grape6.compiling.jit import compiled, emit_call, inline, primitive

# The parts that nobody has taken, and those not yet done; the job's code, and its arguments.
UNTAKEN, UNDONE, CODE, FRAME, CLOSED, SIZE = range(6)
# An idle helper looks so often before it sleeps: enough to bridge the gap between two passes.
PATIENCE = 1000

_WORD = ir.IntType(64)
_PART = ir.FunctionType(ir.VoidType(), [_WORD, _WORD])  # of a frame, and a part's number


def _slot(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.gep(data, [args[1]])


@primitive
def _read(typing: Any, board: Any, slot: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load_atomic(_slot(context, builder, signature, args), "seq_cst", 8)

    return numba.int64(board, numba.int64), lower


@primitive
def _swap(typing: Any, board: Any, slot: Any, old: Any, new: Any) -> Any:
    """Replace `old` by `new`, unless another thread was quicker."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        place = _slot(context, builder, signature, args)
        return builder.extract_value(builder.cmpxchg(place, *args[2:], "seq_cst"), 1)

    return numba.boolean(board, *[numba.int64] * 3), lower


@primitive
def _packed(typing: Any, address: Any, arguments: Any, parts: Any) -> Any:
    """A job as two addresses, so that helpers need not know its types. It is on our stack."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        frame = cgutils.alloca_once_value(builder, cgutils.make_anonymous_struct(builder, args))
        code = ir.Function(builder.module, _PART, builder.module.get_unique_name("part"))
        code.linkage, body = "internal", ir.IRBuilder(code.append_basic_block())
        job = body.load(body.inttoptr(code.args[0], frame.type))
        at, values, count = cgutils.unpack_tuple(body, job, 3)
        emit_call(context, body, at, (arguments, parts, parts), (values, code.args[1], count))
        body.ret_void()
        words = [builder.ptrtoint(pointer, _WORD) for pointer in (code, frame)]
        return context.make_tuple(builder, signature.return_type, words)

    return numba.types.UniTuple(numba.int64, 2)(address, arguments, parts), lower


@primitive
def _do(typing: Any, code: Any, frame: Any, part: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.call(builder.inttoptr(args[0], _PART.as_pointer()), args[1:])
        return context.get_dummy_value()

    return numba.none(code, frame, part), lower


# Waiting threads give way, so that a second run on the same processors is not starved.
_give_way = numba.types.ExternalFunction(
    "SwitchToThread" if sys.platform == "win32" else "sched_yield", numba.int32()
)


@inline
def _count_down(board: Integers, slot: int) -> int:
    """The value that this thread has left there, or -1 if it was 0 already."""
    count: int = _read(board, slot)
    while count > 0 and not _swap(board, slot, count, count - 1):
        count = _read(board, slot)
    return count - 1


@inline
def _take_a_part(board: Integers) -> bool:
    part = _count_down(board, UNTAKEN)
    if part >= 0:
        _do(board[CODE], board[FRAME], part)
        _count_down(board, UNDONE)
    return part >= 0


def _post(board: Integers, address: int, arguments: tuple[Any, ...], parts: int) -> None:
    """Have the routine at this address called for each part, and return when all are done."""
    board[CODE], board[FRAME] = _packed(address, arguments, parts)
    board[UNDONE] = parts
    _swap(board, UNTAKEN, 0, parts)
    while _read(board, UNDONE):
        if not _take_a_part(board):
            _give_way()


def _help_out(board: Integers) -> None:
    """Take parts, until none has come for a while."""
    idle = 0
    while idle < PATIENCE and not _read(board, CLOSED):
        idle = 0 if _take_a_part(board) else idle + 1
        _give_way()


post = compiled(_post, nogil=True, _nrt=False)
help_out = compiled(_help_out, nogil=True, _nrt=False)
