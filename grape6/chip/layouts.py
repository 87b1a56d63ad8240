"""The words that cross the link, and what they hold."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, cast

from bitstring import pack

from grape6.arithmetic.floats import Float
from grape6.arithmetic.formats import Formats
from grape6.arithmetic.rounding import truncate, wrap

# An i-particle's words. The position comes first, with the high word of each axis before its low.
I_V_WORD = 6
I_EPS2_WORD = I_V_WORD + 3
I_H2_WORD = I_EPS2_WORD + 1
I_INDEX_WORD = I_H2_WORD + 1
I_SCALES_WORD = I_INDEX_WORD + 1
I_WORDS = I_SCALES_WORD + 1
# The bit at which each scale starts in that word. A scale is as wide as an exponent.
JERK_SCALE_START, ACC_SCALE_START, POT_SCALE_START = 0, 10, 20

# Magnitudes of velocity, acceleration / 2, jerk / 6 and snap / 18.
COEFFICIENT_BITS = (24, 20, 16, 10)
STORED_V_BITS, STORED_ACC_BITS, STORED_JERK_BITS, STORED_SNAP_BITS = COEFFICIENT_BITS
# The bit at which each field of a j-particle starts, after the position, and the bits from one axis
# to the next. A coefficient has its sign above its magnitude.
V_START, V_STRIDE = 192, 32
VEXP_START, VEXP_BITS = 217, 7  # in the top of the first velocity's word
ACC_START, ACC_STRIDE = 288, 21
JERK_START, JERK_STRIDE = 351, 17
SNAP_START, SNAP_STRIDE = 402, 11
STEP_START, STEP_BITS = 435, 6
PARITY_START = 441
MASS_START = 448
INDEX_START = 480
EPS2_START = 512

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


class Bits:
    """The fields of a j-particle, which is one little-endian number."""

    def __init__(self, words: Sequence[int]) -> None:
        self.value = sum(int(word) << (32 * k) for k, word in enumerate(words))

    def whole(self, bit: int, width: int) -> Any:
        return (self.value >> bit) & ((1 << width) - 1)

    def position(self, bit: int) -> Any:
        return wrap(self.whole(bit, 64), 64)

    def signed(self, bit: int, width: int) -> Any:
        return Signed(self.whole(bit + width, 1), self.whole(bit, width))

    def single(self, bit: int) -> Any:
        return Float.from_single(self.whole(bit, 32))


def stored_particle(bits: Bits) -> StoredParticle:
    def component(axis: int) -> Polynomial:
        starts = (
            V_START + V_STRIDE * axis,
            ACC_START + ACC_STRIDE * axis,
            JERK_START + JERK_STRIDE * axis,
            SNAP_START + SNAP_STRIDE * axis,
        )
        return Polynomial(bits.position(64 * axis), *map(bits.signed, starts, COEFFICIENT_BITS))

    return StoredParticle(
        components=tuple(map(component, range(3))),
        vexp=bits.whole(VEXP_START, VEXP_BITS),
        step_bit=bits.whole(STEP_START, STEP_BITS),
        parity=bits.whole(PARITY_START, 1),
        mass=bits.single(MASS_START),
        number=bits.whole(INDEX_START, 32),
        eps2=bits.single(EPS2_START),
    )


def unpack_j(words: Sequence[int]) -> StoredParticle:
    return stored_particle(Bits(words))


def unpack_i(words: Sequence[int]) -> IParticle:
    """Its words are one bit string, the first at the top."""
    layout = "3*i64, 5*u32, u32, pad2, 3*u10"
    *fields, number, pot, acc, jerk = cast(list[int], pack("13*u32", *words).unpack(layout))
    *v, eps2, h2 = map(Float.from_single, fields[3:])
    return IParticle(tuple(fields[:3]), tuple(v), eps2, h2, number, (acc, jerk, pot))


def nearest_word(r2: Float) -> int:
    """The r2 that leaves a chip, cut short to fit one word."""
    man = truncate(r2.man, r2.bits - NEAREST_BITS)
    return r2._replace(man=man, bits=NEAREST_BITS).word


def pack_result(result: Result, formats: Formats) -> list[int]:
    """Each sum goes low word first, with its sign extended to whole words."""
    words = [
        (result.sums[channel] >> shift) & 0xFFFFFFFF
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
