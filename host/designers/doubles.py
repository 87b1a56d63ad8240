"""The chip's operators with no rounding, on doubles in the user's units."""

from grape6.arithmetic.formats import Formats


class Doubles:
    """The predictor's step stands where the chip has its `step_bit`, and nothing has a scale."""

    def __init__(self, formats: Formats) -> None:
        self.formats = formats

    def separation(self, xj: float, xi: float, bits: int) -> float:
        return xj - xi

    def resize(self, a: float, bits: int) -> float:
        return a

    def add(self, a: float, b: float, bits: int | None = None) -> float:
        return a + b

    def subtract(self, a: float, b: float, bits: int | None = None) -> float:
        return a - b

    def multiply(self, a: float, b: float) -> float:
        return a * b

    def triple(self, a: float) -> float:
        return 3 * a

    def inverse_fifth_power(self, r2: float) -> float:
        return float(r2**-2.5)

    def cutoff_factors(self, r2: float) -> tuple[float, float]:
        return 1, 1

    def differ(self, a: int, b: int) -> bool:
        return a != b

    def or_far(self, r2: float, live: bool) -> float:
        return r2 if live else float("inf")

    def exceeds(self, a: float, b: float) -> bool:
        return a > b

    def to_fixed(self, term: float, scale: int, live: bool, channel: int) -> tuple[float, int]:
        return term * live, 0

    def either(self, a: int, b: int) -> int:
        return a | b

    def elapsed(self, time: float, step_bit: float, parity: int) -> float:
        return time / step_bit

    def read(self, c: float) -> float:
        return c

    def scale(self, p: float, factor: int, shift: int, width: int) -> float:
        return p * factor / (1 << shift)

    def times(self, p: float, tau: float, width: int) -> float:
        return p * tau

    def plus(self, p: float, c: float, width: int) -> float:
        return p + c

    def displace(self, x: float, p: float, vexp: int) -> float:
        return x + p

    def to_float(self, p: float, vexp: int, step_bit: float) -> float:
        return p / step_bit
