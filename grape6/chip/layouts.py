"""The words that cross the link, and what they hold."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, cast

from bitstring import pack

from grape6.arithmetic.floats import Float
from grape6.arithmetic.formats import Formats
from grape6.arithmetic.rounding import truncate, wrap

I_WORDS = 13
# Magnitudes of velocity, acceleration / 2, jerk / 6 and snap / 18.
COEFFICIENT_BITS = (24, 20, 16, 10)
# The order of the channels in a result: the wide sums come first.
RESULT_ORDER = (0, 1, 2, 6, 3, 4, 5)
NEAREST_BITS = 20  # of the nearest r2's mantissa, so that it fits one word


class Signed(NamedTuple):
    """A sign-and-magnitude number."""

    sign: int
    magnitude: int


class Polynomial(NamedTuple):
    """One component of a j-particle's orbit."""

    x: int
    velocity: Signed
    acc: Signed
    jerk: Signed
    snap: Signed


class StoredParticle(NamedTuple):
    """A j-particle as the memory holds it."""

    components: tuple[Polynomial, ...]
    vexp: int
    step_bit: int
    parity: int
    mass: Float
    number: int  # the particle's index; a tuple has an `index` of its own
    eps2: Float


class JParticle(NamedTuple):
    """A predicted j-particle."""

    x: tuple[int, ...]
    v: tuple[Float, ...]
    mass: Float
    number: int
    eps2: Float = Float.from_single(0)


class IParticle(NamedTuple):
    x: tuple[int, ...]
    v: tuple[Float, ...]
    eps2: Float
    h2: Float
    number: int
    scales: tuple[int, ...]  # acceleration, jerk, potential


class Result(NamedTuple):
    sums: tuple[int, ...]
    nearest_r2: int  # the word of a float of NEAREST_BITS
    nearest: int
    flags: int


def _fields(words: Iterable[int], layout: str) -> list[int]:
    """Read words as one bit string, the first at the top."""
    values = [int(word) for word in words]
    return cast(list[int], pack(f"{len(values)}*u32", *values).unpack(layout))


def _signed(fields: Sequence[int]) -> list[Signed]:
    """(sign, magnitude) fields listed from z down to x, as numbers from x up to z."""
    return [Signed(*fields[k : k + 2]) for k in (4, 2, 0)]


def unpack_j(words: Sequence[int]) -> StoredParticle:
    """A j-particle is little-endian throughout, so each part is read from its last word down."""
    x = _fields(words[5::-1], "3*i64")[::-1]
    vexp = _fields(words[6:7], "u7")[0]
    velocity = _signed(_fields(words[8:5:-1], "3*(pad7, u1, u24)"))
    parity, step_bit, *fields = _fields(
        words[13:8:-1], "pad6, u1, u6, 3*(u1, u10), 3*(u1, u16), 3*(u1, u20)"
    )
    snap, jerk, acc = (_signed(fields[k : k + 6]) for k in (0, 6, 12))
    components = tuple(map(Polynomial, x, velocity, acc, jerk, snap))
    mass, number, eps2 = (int(word) for word in [*words[14:], 0][:3])
    return StoredParticle(
        components, vexp, step_bit, parity, Float.from_single(mass), number, Float.from_single(eps2)
    )


def unpack_i(words: Sequence[int]) -> IParticle:
    *fields, number, pot, acc, jerk = _fields(words, "3*i64, 5*u32, u32, pad2, 3*u10")
    *v, eps2, h2 = map(Float.from_single, fields[3:])
    return IParticle(tuple(fields[:3]), tuple(v), eps2, h2, number, (acc, jerk, pot))


def nearest_word(r2: Float) -> int:
    """The r2 that leaves a chip, cut short to fit one word."""
    man = truncate(r2.man, r2.bits - NEAREST_BITS)
    return r2._replace(man=man, bits=NEAREST_BITS).word


def pack_result(result: Result, formats: Formats) -> list[int]:
    """Each sum goes low word first, with its sign extended to whole words."""
    words = [
        result.sums[channel] >> shift & 0xFFFFFFFF
        for channel in RESULT_ORDER
        for shift in range(0, formats.accumulator_bits[channel], 32)
    ]
    return [*words, result.nearest_r2, result.nearest, result.flags]


def unpack_result(words: Iterable[int], formats: Formats) -> Result:
    stream = map(int, words)
    sums = [0] * len(RESULT_ORDER)
    for channel in RESULT_ORDER:
        width = formats.accumulator_bits[channel]
        sums[channel] = wrap(sum(next(stream) << shift for shift in range(0, width, 32)), width)
    return Result(tuple(sums), *stream)
