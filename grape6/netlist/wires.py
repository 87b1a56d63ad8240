"""An arithmetic that computes nothing, and notes each operator that a pipeline asks of it."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from grape6.arithmetic import power
from grape6.arithmetic.accumulator import FLAG_BITS
from grape6.arithmetic.floats import EXPONENT_BITS, FLOAT_FLAG_BITS, WIDEST_MANTISSA
from grape6.arithmetic.formats import CHANNELS, Formats
from grape6.chip import cutoff
from grape6.chip.layouts import COEFFICIENT_BITS, Bits
from grape6.chip.operators import TAU_BITS
from grape6.netlist.operators import OPERATORS, Kind

SIGN_BIT = 24  # of a sign-and-magnitude number, however few bits its magnitude uses
# A wire has a new value for each pair, each slot of the VMP, each j-particle, or each pass.
PAIR, SLOT, PARTICLE, PASS = range(4)


@dataclass(frozen=True, eq=False)
class Wire:
    kind: Literal["word", "float", "signed"]
    bits: int  # of a word, a mantissa or a magnitude
    pace: int

    @property
    def width(self) -> int:
        as_float = EXPONENT_BITS + FLOAT_FLAG_BITS + self.bits
        return {"word": self.bits, "float": as_float, "signed": SIGN_BIT + 1}[self.kind]


class Operator(NamedTuple):
    name: str
    inputs: tuple[Wire, ...]
    parameters: tuple[int, ...]
    outputs: tuple[Wire, ...]

    @property
    def kind(self) -> Kind:
        return OPERATORS[self.name]


def require(wire: Wire, bits: int, what: str) -> None:
    """With other widths, the readable model, the compiled code and the RTL would not agree."""
    if (wire.kind, wire.bits) != ("float", bits):
        raise TypeError(
            f"{what} must be a float of {bits} bits, not a {wire.kind} of {wire.bits}; use resize"
        )


class Wires:
    """Asked twice for the same operator on the same wires, it builds one."""

    def __init__(self, formats: Formats, pace: int) -> None:
        self.formats, self.pace = formats, pace
        self.operators: dict[object, Operator] = {}

    def _build(
        self, name: str, inputs: tuple[Wire, ...], parameters: tuple[int, ...], *outputs: Wire
    ) -> tuple[Wire, ...]:
        if name not in OPERATORS:
            raise LookupError(f"the operator {name} needs a row in grape6/netlist/operators.py")
        new = Operator(name, inputs, parameters, outputs)
        return self.operators.setdefault(new[:3], new).outputs

    def word(self, bits: int, name: str, inputs: tuple[Wire, ...], *parameters: int) -> Wire:
        return self._build(name, inputs, parameters, Wire("word", bits, self.pace))[0]

    def float(self, bits: int, name: str, inputs: tuple[Wire, ...], *parameters: int) -> Wire:
        if not 2 <= bits <= WIDEST_MANTISSA:
            raise TypeError(f"a mantissa must have 2 to {WIDEST_MANTISSA} bits, not {bits}")
        return self._build(name, inputs, parameters, Wire("float", bits, self.pace))[0]

    def signed(self, bits: int, name: str, inputs: tuple[Wire, ...], *parameters: int) -> Wire:
        return self._build(name, inputs, parameters, Wire("signed", bits, self.pace))[0]

    def separation(self, xj: Wire, xi: Wire, bits: int) -> Wire:
        return self.float(bits, "separation", (xj, xi), bits)

    def resize(self, a: Wire, bits: int) -> Wire:
        return a if a.bits == bits else self.float(bits, "resize", (a,), a.bits, bits)

    def add(self, a: Wire, b: Wire, bits: int | None = None) -> Wire:
        require(b, a.bits, "the second operand of add")
        return self.float(bits or a.bits, "add", (a, b), a.bits, bits or a.bits)

    def subtract(self, a: Wire, b: Wire, bits: int | None = None) -> Wire:
        require(b, a.bits, "the second operand of subtract")
        return self.float(bits or a.bits, "subtract", (a, b), a.bits, bits or a.bits)

    def multiply(self, a: Wire, b: Wire) -> Wire:
        return self.float(a.bits, "multiply", (a, b), a.bits, b.bits)

    def triple(self, a: Wire) -> Wire:
        return self.float(a.bits, "triple", (a,), a.bits)

    def inverse_fifth_power(self, r2: Wire) -> Wire:
        require(r2, self.formats.force_bits, "the operand of inverse_fifth_power")
        shift = power.offset_bits(r2.bits, self.formats.table_segments)
        address = self.word(r2.bits - shift, "table_address", (r2,), r2.bits, shift)
        return self.float(r2.bits, "power", (r2, address), r2.bits, shift)

    def cutoff_factors(self, r2: Wire) -> tuple[Wire, Wire]:
        place = self.word(cutoff.BITS, "distance", (r2,), r2.bits)
        force, potential = (self.float(cutoff.BITS, "factor", (place,), k) for k in range(2))
        return force, potential

    def differ(self, a: Wire, b: Wire) -> Wire:
        return self.word(1, "differ", (a, b))

    def or_far(self, r2: Wire, live: Wire) -> Wire:
        return self.float(r2.bits, "or_far", (r2, live), r2.bits)

    def exceeds(self, a: Wire, b: Wire) -> Wire:
        require(b, a.bits, "the second operand of exceeds")
        return self.word(1, "exceeds", (a, b), a.bits)

    def to_fixed(self, term: Wire, scale: Wire, live: Wire, channel: int) -> tuple[Wire, Wire]:
        width = self.formats.accumulator_bits[channel]
        outputs = (Wire("word", bits, self.pace) for bits in (width, FLAG_BITS * len(CHANNELS)))
        parameters = term.bits, width, FLAG_BITS * channel
        value, flag = self._build("to_fixed", (term, scale, live), parameters, *outputs)
        return value, flag

    def either(self, a: Wire, b: Wire) -> Wire:
        return self.word(a.bits, "either", (a, b))

    def elapsed(self, time: Wire, step_bit: Wire, parity: Wire) -> Wire:
        return self.word(TAU_BITS, "elapsed", (time, step_bit, parity))

    def read(self, c: Wire) -> Wire:
        dropped = COEFFICIENT_BITS[0] - self.formats.predictor_bits
        return self.signed(c.bits - dropped, "read", (c,), dropped) if dropped else c

    def scale(self, p: Wire, factor: int, shift: int, width: int) -> Wire:
        return self.signed(width, "scale", (p,), factor, shift, width)

    def times(self, p: Wire, tau: Wire, width: int) -> Wire:
        return self.signed(width, "times", (p, tau), width)

    def plus(self, p: Wire, c: Wire, width: int) -> Wire:
        return self.signed(width, "plus", (p, c), width)

    def displace(self, x: Wire, p: Wire, vexp: Wire) -> Wire:
        return self.word(64, "displace", (x, p, vexp), p.bits)

    def to_float(self, p: Wire, vexp: Wire, step_bit: Wire) -> Wire:
        return self.float(24, "to_float", (p, vexp, step_bit), p.bits)


class MemoryWords(Bits):
    """The fields of a j-particle, wired from its 64-bit words."""

    def __init__(self, wires: Wires) -> None:
        self.wires = wires
        rows = (wires.formats.j_words + 1) // 2
        self.words = [Wire("word", 64, PARTICLE) for _ in range(rows)]

    def _around(self, bit: int) -> tuple[Wire, Wire]:
        """Past the last word lies only the eps2 of a chip that does not use it."""
        last = len(self.words) - 1
        return self.words[min(bit // 64, last)], self.words[min(bit // 64 + 1, last)]

    def whole(self, bit: int, width: int) -> Wire:
        return self.wires.word(width, "field", self._around(bit), bit % 64, width)

    def position(self, bit: int) -> Wire:
        return self.words[bit // 64]

    def signed(self, bit: int, width: int) -> Wire:
        return self.wires.signed(width, "coefficient", self._around(bit), bit % 64, width)

    def single(self, bit: int) -> Wire:
        return self.wires.float(24, "single", (self.whole(bit, 32),))
