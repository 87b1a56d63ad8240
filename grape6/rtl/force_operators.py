"""The force pipeline's operators as logic. `Exact` says what each one means."""

from typing import Any

from amaranth import Cat, Const, Mux
from amaranth.lib import data

from grape6.arithmetic import power as powers
from grape6.arithmetic.accumulator import FLAG_BITS, TOO_LARGE, UNDERFLOW
from grape6.arithmetic.floats import BIAS, Float
from grape6.arithmetic.formats import Formats
from grape6.chip import cutoff
from grape6.rtl.block import Logic, add_or_subtract, fields, named, zeros
from grape6.rtl.operator import Gates

ENTRY = data.StructLayout({"c0": 13, "c1": 12, "sign": 1})  # of the cutoff unit's tables
TABLE_WRITE = data.StructLayout({"entry": ENTRY, "address": 6, "enable": 1})


def separation(g: Gates, xj: Logic, xi: Logic, bits: int) -> Logic:
    (d,) = g.cut(3, difference=g.wire("difference", (xj - xi)[:64]))
    sign, size = g.cut(1, sign=d[-1], size=add_or_subtract(zeros(0), d, d[-1], 64))
    m, length, sign = g.normalised(size, {16: 4, 4: 2, 1: 5}, sign=sign)
    zero = ~m[-1]
    return g.rounded(BIAS + Mux(zero, 1, length), sign, zero, m, bits)


def resize(g: Gates, a: Logic, old_bits: int, bits: int) -> Logic:
    return g.rounded(a.exp, a.sign, a.zero, a.man, bits)


def exceeds(g: Gates, a: Logic, b: Logic, bits: int) -> Logic:
    return ~a.zero & (b.zero | (Cat(a.man, a.exp) > Cat(b.man, b.exp)))


def add(g: Gates, a: Logic, b: Logic, old_bits: int, bits: int) -> Logic:
    swap = g.wire("swap", a.zero | exceeds(g, b, a, old_bits))
    leader = g.wire("leader", a.shape()(Mux(swap, b, a)))
    other = g.wire("other", a.shape()(Mux(swap, a, b)))
    leader, other = g.cut(2, leader=leader, other=other)

    gap = g.wire("gap", (leader.exp - other.exp)[:10])
    shifted = Cat(zeros(old_bits), other.man) >> gap[: (old_bits - 1).bit_length()]
    leader, shifted, lost, opposed = g.cut(
        5,
        leader=leader,
        shifted=g.wire("shifted", shifted),
        lost=other.zero | (gap >= old_bits),
        opposed=leader.sign ^ other.sign,
    )
    aligned = Mux(lost, 0, g.round(shifted, old_bits))
    leader, aligned, opposed = g.cut(1, leader=leader, aligned=aligned[:old_bits], opposed=opposed)

    total = g.wire("total", add_or_subtract(leader.man, aligned, opposed, old_bits + 1))
    total, exp, sign, zero = g.cut(
        3, total=total, exp=leader.exp, sign=leader.sign, zero=leader.zero
    )
    m, length, exp, sign, zero = g.normalised(total, {4: 4}, exp=exp, sign=sign, zero=zero)
    nothing = g.wire("nothing", ~m[-1])
    return g.rounded(exp + Mux(nothing, 0, length) - old_bits, sign, zero | nothing, m, bits)


def subtract(g: Gates, a: Logic, b: Logic, old_bits: int, bits: int) -> Logic:
    return add(g, a, g.float("negated", b.exp, ~b.sign, b.zero, b.man), old_bits, bits)


def _product(g: Gates, p: Logic, exp: Logic, sign: Logic, zero: Logic, bits: int) -> Logic:
    p, exp, sign, zero = g.cut(1, product=g.wire("product", p), exp=exp[:10], sign=sign, zero=zero)
    m = g.wire("normalised", Mux(p[-1], p, Cat(0, p[:-1])))
    return g.rounded(exp - ~p[-1], sign, zero, m, bits)


def multiply(g: Gates, a: Logic, b: Logic, bits: int, other_bits: int) -> Logic:
    exp, sign, zero = (a.exp + b.exp - BIAS)[:10], a.sign ^ b.sign, a.zero | b.zero
    p, exp, sign, zero = g.product(a.man, b.man, (3, 2), exp=exp, sign=sign, zero=zero)
    return _product(g, p, exp, sign, zero, bits)


def triple(g: Gates, a: Logic, bits: int) -> Logic:
    return _product(g, a.man + Cat(0, a.man), a.exp + 2, a.sign, a.zero, bits)


def table_address(g: Gates, r2: Logic, bits: int, shift: int) -> Logic:
    return Cat(r2.man[shift:-1], ~r2.exp[0])


def _half_exponent(r2: Logic) -> Logic:
    return (r2.exp - Const(BIAS + 1, 10))[1:].as_signed()


def power(g: Gates, r2: Logic, address: Logic, bits: int, shift: int) -> Logic:
    rows = [(-s.exp, *s[1:]) for s in powers.table(bits, g.formats.table_segments)]
    names = "minus_exp", "c0", "c1", "c2"
    sizes = (max(*column, 1).bit_length() for column in zip(*rows, strict=True))
    layout = data.StructLayout(dict(zip(names, sizes, strict=True)))
    init = [dict(zip(names, row, strict=True)) for row in rows]
    entry = g.look_up(2, g.table("segments", layout, len(rows), init), address)
    (r2,) = g.cut(2, r2=r2)

    bend, entry, r2 = g.product(entry.c2, r2.man[:shift], (5, 3), entry=entry, r2=r2)
    slope = g.wire("slope", (entry.c1 - bend[shift:])[: len(entry.c1)])
    exp = BIAS + 1 - entry.minus_exp - (_half_exponent(r2).shift_left(2) + _half_exponent(r2))
    fall, c0, exp, sign, zero = g.product(
        slope, r2.man[:shift], (1, 4), c0=entry.c0, exp=exp[:10], sign=r2.sign, zero=r2.zero
    )

    man = g.wire("value", Cat(c0 - fall[shift:], zeros(bits))[:bits])
    man, exp, sign, zero = g.cut(6, value=man, exp=exp, sign=sign, zero=zero)
    return g.float("r5", exp - ~man[-1], sign, zero, Mux(man[-1], man, Cat(0, man[:-1])))


def _on_segment(g: Gates, entry: Logic, offset: Logic, **carried: Logic) -> Any:
    """The table's value at this offset, and then the values that travel beside it."""
    change, c0, falls, *beside = g.product(
        entry.c1, offset, (5, 3), c0=entry.c0, falls=entry.sign, **carried
    )
    return g.wire("value", add_or_subtract(c0, change[6:], falls, 14)), *beside


def distance(g: Gates, r2: Logic, on: Logic, scale: Logic, bits: int) -> Logic:
    """The place in the cutoff tables. This unit always jams."""
    m = g.wire("short", g.round(r2.man, bits - cutoff.BITS, "jam"))
    roots = g.table("roots", ENTRY, cutoff.ENTRIES, [e._asdict() for e in cutoff.ROOT_TABLE])
    entry = g.look_up(2, roots, Cat(m[6:11], ~r2.exp[0]))
    offset, exp, zero = g.cut(2, offset=m[:6], exp=_half_exponent(r2), zero=r2.zero)
    root, exp, zero = _on_segment(g, entry, offset, exp=exp, zero=zero)

    p, exp, zero = g.product(root[: cutoff.BITS], scale.man, (1, 4), exp=exp, zero=zero)
    man = g.round(g.wire("normalised", Mux(p[-1], p, Cat(0, p[:-1]))), cutoff.BITS, "jam")
    exp = g.wire("exp", (exp + scale.exp + p[-1])[:10])
    man, exp, zero = g.cut(6, man=man, exp=exp, zero=zero)
    place = Mux(exp > BIAS, cutoff.ONE - 1, man >> (BIAS - exp)[:10])
    return Mux(on & ~zero & ~scale.zero, place, 0)


def factor(g: Gates, place: Logic, on: Logic, write: Logic) -> Logic:
    table = g.table("segments", ENTRY, cutoff.ENTRIES)
    port = named(table.write_port(), "written")
    g.m.d.comb += port.addr.eq(write.address), port.data.eq(write.entry), port.en.eq(write.enable)
    entry = g.look_up(2, table, place[6:])
    (offset,) = g.cut(2, offset=place[:6])
    (value,) = _on_segment(g, entry, offset)
    (value,) = g.cut(1, value=Mux(on, value, cutoff.ONE))
    m, length = g.normalised(value, {4: 4})
    zero = ~m[-1]
    return g.rounded(BIAS - cutoff.BITS + Mux(zero, 1, length), 0, zero, m, cutoff.BITS, "jam")


def differ(g: Gates, a: Logic, b: Logic) -> Logic:
    return a != b


def or_far(g: Gates, r2: Logic, live: Logic, bits: int) -> Logic:
    return r2.shape()(Mux(live, r2, Float.far(bits).word))


def fixed_layout(formats: Formats, bits: int, width: int) -> data.StructLayout:
    """Rounding to nearest can carry a term one past the largest that the accumulator holds."""
    carry = formats.rounding == "nearest-even" and width <= bits
    return data.StructLayout({"term": width + carry, "flag": FLAG_BITS})


def to_fixed(g: Gates, a: Logic, scale: Logic, live: Logic, bits: int, width: int) -> Logic:
    a, length, live = g.cut(2, a=a, length=g.wire("length", (a.exp + scale)[:10]), live=live)
    small = g.wire("small", ~length.any() | length[-1])
    shifted = (a.man << length[: (width - 1).bit_length()])[: bits + width - 1]
    shifted, counts, sign, flag = g.cut(
        3,
        shifted=g.wire("shifted", shifted),
        counts=live & ~small & (length < width) & ~a.zero,
        sign=a.sign,
        flag=Mux(live, Mux(small, UNDERFLOW, Mux(length >= width, TOO_LARGE, 0)), 0),
    )
    size, sign, flag = g.cut(1, size=Mux(counts, g.round(shifted, bits), 0), sign=sign, flag=flag)
    layout = fixed_layout(g.formats, bits, width)
    term = add_or_subtract(zeros(0), size, sign, layout["term"].width)
    return fields(g.m, "fixed", layout, term=term, flag=flag)
