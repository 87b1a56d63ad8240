"""Vectors of numbers for numba, and the few bit casts that it lacks.

Lanes hold doubles, singles, 64- or 32-bit integers or truth values, and take the usual operators;
a scalar operand goes to every lane. They are generic LLVM vectors, so they compile for any
processor, and the speed does not hang on what an auto-vectoriser makes of a long loop. Right shifts
are logical, and a shift count must be below the width.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from grape6.compiling.jit import primitive
from grape6.compiling.processor import SINGLES_PER_REGISTER

LANES = 32  # four AVX-512 registers: independent chains of operations hide the latency
# For long loops on singles, whose values would not all fit the registers at that length.
FEW_LANES = 2 * SINGLES_PER_REGISTER
STEP_LANES = 16  # for the netlists, which may have only a few pipelines to step

Lanes: TypeAlias = Any

_ELEMENTS = {
    "f64": ir.DoubleType(),
    "i64": ir.IntType(64),
    "i1": ir.IntType(1),
    "f32": ir.FloatType(),
    "i32": ir.IntType(32),
}


class LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, element: str, count: int) -> None:
        self.element, self.count = element, count
        self.real = element[0] == "f"
        super().__init__(name=f"lanes_{element}x{count}")

    def of(self, element: str) -> "LanesType":
        return LanesType(element, self.count)

    @property
    def llvm(self) -> Any:
        return ir.VectorType(_ELEMENTS[self.element], self.count)


REALS, INTEGERS, MASK, SINGLES, WORDS = _ELEMENTS
_SCALARS = {
    REALS: types.float64,
    INTEGERS: types.int64,
    MASK: types.boolean,
    SINGLES: types.float32,
    WORDS: types.int32,
}


@register_model(LanesType)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        super().__init__(manager, lanes, lanes.llvm)


def kind_of(*operands: Any, count: int = LANES) -> LanesType:
    """The type of the first operand that is lanes, or else the type that suits the first."""
    for operand in operands:
        if isinstance(operand, LanesType):
            return operand
    if operands[0] in (types.float32, types.int32):
        return LanesType(SINGLES if operands[0] == types.float32 else WORDS, count)
    return LanesType(REALS if isinstance(operands[0], types.Float) else INTEGERS, count)


def in_every_lane(context: Any, builder: Any, value: Any, source: Any, kind: LanesType) -> Any:
    if isinstance(source, LanesType):
        return value
    scalar = context.cast(builder, value, source, _SCALARS[kind.element])
    first = builder.insert_element(kind.llvm(ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), kind.count)(None))


def call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    signature = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), args)


def part_of(builder: Any, a: Any, b: Any, first: int, count: int) -> Any:
    order = ir.VectorType(ir.IntType(32), count)(list(range(first, first + count)))
    return builder.shuffle_vector(a, b, order)


def joined(builder: Any, parts: list[Any]) -> Any:
    while len(parts) > 1:
        pairs = zip(parts[::2], parts[1::2], strict=True)
        parts = [part_of(builder, a, b, 0, 2 * a.type.count) for a, b in pairs]
    return parts[0]


def _suffix(kind: LanesType) -> str:
    return f"v{kind.count}{kind.element}"


def _binary(function: Any, emit: Callable[..., Any], result: str | None = None) -> None:
    """Give `function` a meaning for lanes: `emit(builder, is_real, a, b)` makes its code."""

    def typer(a: Any, b: Any) -> LanesType | None:
        kinds = {operand for operand in (a, b) if isinstance(operand, LanesType)}
        return kind_of(a, b).of(result or kind_of(a, b).element) if len(kinds) == 1 else None

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = kind_of(*signature.args)
        operands = zip(args, signature.args, strict=True)
        return emit(
            builder, kind, *(in_every_lane(context, builder, *pair, kind) for pair in operands)
        )

    type_callable(function)(lambda context: typer)
    for pair in (LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType):
        lower_builtin(function, *pair)(lower)


def _instruction(function: Any, integer: str, real: str = "") -> None:
    _binary(function, lambda b, kind, x, y: getattr(b, real if kind.real else integer)(x, y))


def _comparison(function: Any, symbol: str) -> None:
    def emit(builder: Any, kind: LanesType, x: Any, y: Any) -> Any:
        return (builder.fcmp_ordered if kind.real else builder.icmp_signed)(symbol, x, y)

    _binary(function, emit, MASK)


_instruction(operator.add, "add", "fadd")
_instruction(operator.sub, "sub", "fsub")
_instruction(operator.mul, "mul", "fmul")
_instruction(operator.truediv, "sdiv", "fdiv")
_instruction(operator.and_, "and_")
_instruction(operator.or_, "or_")
_instruction(operator.xor, "xor")
_instruction(operator.lshift, "shl")
_instruction(operator.rshift, "lshr")
# Every comparison with a NaN is false.
_comparison(operator.lt, "<")
_comparison(operator.le, "<=")
_comparison(operator.gt, ">")
_comparison(operator.ge, ">=")
_comparison(operator.eq, "==")
_comparison(operator.ne, "!=")


def smaller(a: Lanes, b: Lanes) -> Lanes:
    """For compiled code. Integers count as unsigned. If either real is a NaN, it is `b`."""


def larger(a: Lanes, b: Lanes) -> Lanes:
    """As `smaller`."""


def _extreme(function: Any, symbol: str) -> None:
    def emit(builder: Any, kind: LanesType, x: Any, y: Any) -> Any:
        compare = builder.fcmp_ordered if kind.real else builder.icmp_unsigned
        return builder.select(compare(symbol, x, y), x, y)

    _binary(function, emit)


_extreme(smaller, "<")
_extreme(larger, ">")


@type_callable(operator.neg)  # type: ignore[untyped-decorator]
def _type_negation(context: Any) -> Any:
    return lambda a: a if isinstance(a, LanesType) and a.real else None


lower_builtin(operator.neg, LanesType)(
    lambda context, builder, signature, args: builder.fneg(*args)
)


def _unary(result: Callable[[Any], Any], emit: Callable[..., Any]) -> Callable[..., Any]:
    """A function of one argument: `emit(builder, its type, its value, LLVM result type)`."""

    def definition(typing: Any, a: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return emit(builder, a, args[0], context.get_value_type(signature.return_type))

        return result(a)(a), lower

    return primitive(definition)


def _llvm(name: str) -> Callable[..., Any]:
    return _unary(lambda a: a, lambda b, a, x, to: call(b, f"llvm.{name}.{_suffix(a)}", to, x))


def _reduction(integer: str, real: str) -> Callable[..., Any]:
    def emit(builder: Any, kind: LanesType, x: Any, _: Any) -> Any:
        width = count = kind.count
        while width := width // 2:
            order = ir.VectorType(ir.IntType(32), count)([k ^ width for k in range(count)])
            other = builder.shuffle_vector(x, x, order)
            if real in "<>":
                compare = builder.fcmp_ordered if kind.real else builder.icmp_signed
                x = builder.select(compare(real, x, other), x, other)
            else:
                x = getattr(builder, real if kind.real else integer)(x, other)
        return builder.extract_element(x, ir.IntType(32)(0))

    return _unary(lambda a: _SCALARS[a.element], emit)


def size_of(builder: Any, kind: LanesType, x: Any, to: Any) -> Any:
    if kind.real:
        return call(builder, f"llvm.fabs.{_suffix(kind)}", to, x)
    return call(builder, f"llvm.abs.{_suffix(kind)}", to, x, ir.IntType(1)(0))


def _leading_zeros(builder: Any, kind: Any, x: Any, to: Any) -> Any:
    suffix = _suffix(kind) if isinstance(kind, LanesType) else INTEGERS
    return call(builder, f"llvm.ctlz.{suffix}", to, x, ir.IntType(1)(0))


def _like(wide: str, narrow: str) -> Callable[[Any], Any]:
    def result(a: Any) -> Any:
        if not isinstance(a, LanesType):
            return _SCALARS[wide]
        return a.of(narrow if a.element in (SINGLES, WORDS) else wide)

    return result


floor, ceil, rint = _llvm("floor"), _llvm("ceil"), _llvm("roundeven")
trunc, sqrt = _llvm("trunc"), _llvm("sqrt")
total = _reduction("add", "fadd")
lowest = _reduction("", "<")
highest = _reduction("", ">")
absolute = _unary(lambda a: a, size_of)
to_real = _unary(
    lambda a: a.of(REALS), lambda b, a, x, to: (b.fpext if a.real else b.sitofp)(x, to)
)
to_single = _unary(
    lambda a: a.of(SINGLES), lambda b, a, x, to: (b.fptrunc if a.real else b.sitofp)(x, to)
)
to_word = _unary(
    lambda a: a.of(WORDS), lambda b, a, x, to: (b.fptosi if a.real else b.trunc)(x, to)
)
to_integer = _unary(
    lambda a: a.of(INTEGERS), lambda b, a, x, to: (b.fptosi if a.real else b.sext)(x, to)
)
# These three also take a scalar.
as_real = _unary(_like(REALS, SINGLES), lambda b, a, x, to: b.bitcast(x, to))
as_bits = _unary(_like(INTEGERS, WORDS), lambda b, a, x, to: b.bitcast(x, to))
leading_zeros = _unary(lambda a: a if isinstance(a, LanesType) else types.int64, _leading_zeros)
# Lane k of a mask becomes bit k of an integer.
bitmask = _unary(
    lambda a: types.int64, lambda b, a, x, to: b.zext(b.bitcast(x, ir.IntType(a.count)), to)
)
everywhere = _unary(
    lambda a: types.boolean,
    lambda b, a, x, to: b.icmp_signed(
        "==", b.bitcast(x, ir.IntType(a.count)), ir.IntType(a.count)(-1)
    ),
)


@primitive
def halves(typing: Any, integers: Any) -> Any:
    """The low and the high 32 bits, in one shuffle each, where shifts would take several."""
    words, count = integers.of(WORDS), integers.count

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        both = builder.bitcast(args[0], ir.VectorType(ir.IntType(32), 2 * count))
        orders = (words.llvm(list(range(half, 2 * count, 2))) for half in (0, 1))
        parts = [builder.shuffle_vector(both, both, order) for order in orders]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(words, 2)(integers), lower


@primitive
def paired(typing: Any, low: Any, high: Any) -> Any:
    """The reverse of `halves`."""
    integers, count = low.of(INTEGERS), low.count

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        places = [lane + half * count for lane in range(count) for half in (0, 1)]
        order = ir.VectorType(ir.IntType(32), 2 * count)(places)
        return builder.bitcast(builder.shuffle_vector(*args, order), integers.llvm)

    return integers(low, high), lower


@primitive
def products(typing: Any, a: Any, b: Any) -> Any:
    """The low and the high 32 bits of the products of unsigned words.

    Even and odd lanes go apart, since that is how processors multiply them.
    """
    count = a.count
    wide = ir.VectorType(ir.IntType(64), count // 2)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = [builder.bitcast(words, wide) for words in args]
        even = builder.mul(*(builder.and_(x, wide([2**32 - 1] * wide.count)) for x in pairs))
        odd = builder.mul(*(builder.lshr(x, wide([32] * wide.count)) for x in pairs))
        both = [builder.bitcast(x, a.llvm) for x in (even, odd)]
        lows = [k - 1 + count if k % 2 else k for k in range(count)]
        parts = [builder.shuffle_vector(*both, a.llvm([k + half for k in lows])) for half in (0, 1)]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(a, 2)(a, b), lower


def _spreader(count: int) -> Callable[..., Any]:
    def definition(typing: Any, scalar: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return in_every_lane(context, builder, args[0], scalar, signature.return_type)

        return kind_of(scalar, count=count)(scalar), lower

    return primitive(definition)


spread, spread_few, spread_step = _spreader(LANES), _spreader(FEW_LANES), _spreader(STEP_LANES)


@primitive
def spread_like(typing: Any, model: Any, scalar: Any) -> Any:
    """A scalar in lanes of the model's type."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return in_every_lane(context, builder, args[1], signature.args[1], model)

    return model(model, scalar), lower


@primitive
def opaque(typing: Any, value: Any) -> Any:
    """An integer that the optimiser cannot see, where it would rewrite our code for the worse."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        call = builder.asm(ir.FunctionType(args[0].type, [args[0].type]), "", "=r,0", args, False)
        call.attributes.add("readnone")
        call.attributes.add("nounwind")
        return call

    return types.int64(types.int64), lower


@primitive
def select(typing: Any, mask: Any, a: Any, b: Any) -> Any:
    """`a` in the lanes where the mask is true, and `b` in the others."""
    kind = kind_of(a, b, count=mask.count)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        yes, no = (
            in_every_lane(context, builder, args[k], signature.args[k], kind) for k in (1, 2)
        )
        return builder.select(args[0], yes, no)

    return kind(mask, a, b), lower


@primitive
def fused(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """`a * b + c`, rounded once."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        operands = (
            in_every_lane(context, builder, *pair, a) for pair in zip(args, (a, b, c), strict=True)
        )
        return call(builder, f"llvm.fma.{_suffix(a)}", a.llvm, *operands)

    return a(a, b, c), lower


@primitive
def round_toward_zero(typing: Any, on: Any) -> Any:
    """Set this thread's rounding mode. Only code behind a call is sure to be ordered after it."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        mode = builder.select(args[0], ir.IntType(32)(0), ir.IntType(32)(1))
        call(builder, "llvm.set.rounding", ir.VoidType(), mode)
        return context.get_dummy_value()

    return types.none(types.boolean), lower
