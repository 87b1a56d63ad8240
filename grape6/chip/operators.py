"""The operators that the two pipelines are written in, and what they do to plain integers.

A pipeline may not branch on a value. So the same text also runs on doubles, and on wires.
"""

from typing import Any, Protocol, TypeAlias

from grape6.arithmetic import accumulator, power
from grape6.arithmetic.floats import BIAS, Float, FloatUnit
from grape6.arithmetic.formats import Formats
from grape6.arithmetic.rounding import wrap
from grape6.chip import cutoff
from grape6.chip.layouts import COEFFICIENT_BITS, Signed
from grape6.compiling.ieee import SINGLE_MANTISSA_BITS

Value: TypeAlias = Any  # whatever an arithmetic computes with
TAU_BITS = 24


class Arithmetic(Protocol):
    """`Exact` says what each operator means."""

    formats: Formats

    # The force pipeline's.
    def separation(self, xj: Value, xi: Value, bits: int) -> Value: ...
    def resize(self, a: Value, bits: int) -> Value: ...
    def add(self, a: Value, b: Value, bits: int | None = None) -> Value: ...
    def subtract(self, a: Value, b: Value, bits: int | None = None) -> Value: ...
    def multiply(self, a: Value, b: Value) -> Value: ...
    def triple(self, a: Value) -> Value: ...
    def inverse_fifth_power(self, r2: Value) -> Value: ...
    def cutoff_factors(self, r2: Value) -> tuple[Value, Value]: ...
    def differ(self, a: Value, b: Value) -> Value: ...
    def or_far(self, r2: Value, live: Value) -> Value: ...
    def exceeds(self, a: Value, b: Value) -> Value: ...
    def to_fixed(
        self, term: Value, scale: Value, live: Value, channel: int
    ) -> tuple[Value, Value]: ...
    def either(self, a: Value, b: Value) -> Value: ...

    # The predictor's.
    def elapsed(self, time: Value, step_bit: Value, parity: Value) -> Value: ...
    def read(self, c: Value) -> Value: ...
    def scale(self, p: Value, factor: int, shift: int, width: int) -> Value: ...
    def times(self, p: Value, tau: Value, width: int) -> Value: ...
    def plus(self, p: Value, c: Value, width: int) -> Value: ...
    def displace(self, x: Value, p: Value, vexp: Value) -> Value: ...
    def to_float(self, p: Value, vexp: Value, step_bit: Value) -> Value: ...


class Exact(FloatUnit):
    """The readable model, which is the reference for every other."""

    def __init__(self, formats: Formats, tables: cutoff.Cutoff | None = None) -> None:
        super().__init__(formats.rounding)
        self.formats, self.tables = formats, tables

    def inverse_fifth_power(self, r2: Float) -> Float:
        return power.inverse_fifth_power(r2, self.formats.table_segments)

    def cutoff_factors(self, r2: Float) -> tuple[Float, Float]:
        """Of the force and of the potential. With no tables they are 1, which changes no bit."""
        return cutoff.factors(self.tables, r2) if self.tables else (cutoff.UNITY, cutoff.UNITY)

    def differ(self, a: int, b: int) -> bool:
        return a != b

    def or_far(self, r2: Float, live: bool) -> Float:
        return r2 if live else Float.far(r2.bits)

    def exceeds(self, a: Float, b: Float) -> bool:
        return a.exceeds(b)

    def to_fixed(self, term: Float, scale: int, live: bool, channel: int) -> tuple[int, int]:
        """The integer for a channel's accumulator, and its flag at its place in the flag word."""
        width = self.formats.accumulator_bits[channel]
        value, flag = accumulator.to_fixed(self, term, scale, width) if live else (0, 0)
        return value, flag << (accumulator.FLAG_BITS * channel)

    def either(self, a: int, b: int) -> int:
        return a | b

    def elapsed(self, time: int, step_bit: int, parity: int) -> int:
        """The fraction of the step that has passed: 2^23 means 1, and at 2 it wraps."""
        steps = (time << (TAU_BITS - 1)) >> step_bit
        return (steps ^ (parity << (TAU_BITS - 1))) % (1 << TAU_BITS)

    def read(self, c: Signed) -> Signed:
        """A narrower predictor reads fewer low bits of every coefficient."""
        return Signed(c.sign, c.magnitude >> (COEFFICIENT_BITS[0] - self.formats.predictor_bits))

    def scale(self, p: Signed, factor: int, shift: int, width: int) -> Signed:
        """`p * factor / 2^shift`. Like every magnitude here, it wraps and raises no flag."""
        return Signed(p.sign, self.round(p.magnitude * factor, shift) % 2**width)

    def times(self, p: Signed, tau: int, width: int) -> Signed:
        return self.scale(p, self.round(tau, TAU_BITS - width), width - 1, width)

    def plus(self, p: Signed, c: Signed, width: int) -> Signed:
        total = p.magnitude + c.magnitude if p.sign == c.sign else abs(p.magnitude - c.magnitude)
        return Signed(p.sign if p.magnitude > c.magnitude else c.sign, total % 2**width)

    def displace(self, x: int, p: Signed, vexp: int) -> int:
        distance = self.round(p.magnitude, self.formats.predictor_bits - vexp) if vexp else 0
        return wrap(x - distance if p.sign else x + distance, 64)

    def to_float(self, p: Signed, vexp: int, step_bit: int) -> Float:
        """A distance in one step, as a velocity."""
        length = max(p.magnitude.bit_length(), 1)
        exp = BIAS - self.formats.predictor_bits + vexp + length - step_bit
        man = p.magnitude << (SINGLE_MANTISSA_BITS - length)
        return Float(exp, p.sign, int(p.magnitude == 0), man, SINGLE_MANTISSA_BITS)
