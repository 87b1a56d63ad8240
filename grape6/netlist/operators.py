"""The one table of the operators that netlists are made of.

An operator's name is also that of its function in `floats.py` or `predictor.py`, which compute it
in compiled code, and in `rtl/force_operators.py` or `rtl/predictor_operators.py`, which build it.
"""

from typing import Literal, NamedTuple, get_args

Latency = Literal["add", "multiply", "table", "shift"]
LATENCIES: tuple[Latency, ...] = get_args(Latency)  # a machine has `*_latency_clocks` for each


class Kind(NamedTuple):
    code: int  # its opcode in a program
    latency: Latency | None  # None for a few gates, which take no clock
    area: str | None  # its key in area.json, unless it has no gates to speak of
    sign: str = ""  # in a diagram
    meaning: str = ""
    wiring: bool = False  # it only picks or joins bits, so it has no register
    sizes: int | None = None  # how many of its parameters shape its logic, if not all


OPERATORS = {
    # The force pipeline's.
    "separation": Kind(0, "add", "separation", "−", "difference of two positions, as a float"),
    "resize": Kind(1, None, "resize", "cut", "its input with another mantissa"),
    "add": Kind(2, "add", "add", "+", "sum"),
    "subtract": Kind(3, "add", "add", "−", "difference"),
    "multiply": Kind(4, "multiply", "multiply", "×", "product"),
    "triple": Kind(5, "add", "triple", "× 3", "three times its input"),
    "table_address": Kind(6, None, None, "cut", "address in the table of r^-5"),
    "power": Kind(7, "table", "power", "table", "r^-5, interpolated in a table"),
    "distance": Kind(8, "table", "distance", "√", "address in the cutoff tables"),
    "factor": Kind(
        9, "table", "factor", "table", "factor of the cutoff unit; 1 when that is off", sizes=0
    ),
    "differ": Kind(10, None, "differ", "≠", "1 unless the particle meets itself"),
    "or_far": Kind(
        11, None, "or_far", "mux", "r2, or the largest float if the particle meets itself"
    ),
    "exceeds": Kind(12, None, "exceeds", "<", "1 for a neighbour"),
    "to_fixed": Kind(
        13, "shift", "to_fixed", "fix", "the term as an integer, for its accumulator", sizes=2
    ),
    "either": Kind(
        14, None, None, "or", "the overflow and underflow flags of all terms", wiring=True
    ),
    # The predictor's.
    "field": Kind(15, None, None, wiring=True),
    "coefficient": Kind(16, None, None, wiring=True),
    "single": Kind(17, None, None, wiring=True),
    "read": Kind(18, None, None, wiring=True),
    "elapsed": Kind(
        19,
        "shift",
        "elapsed",
        "−",
        "time since the particle's last step, as a fraction of that step",
    ),
    "scale": Kind(20, "add", "scale", "× c", "product with a constant"),
    "times": Kind(21, "multiply", "times", "×", "product with tau"),
    "plus": Kind(22, "add", "plus", "+", "sum with the next coefficient"),
    "displace": Kind(23, "add", "displace", "+", "the stored position plus the polynomial"),
    "to_float": Kind(24, "shift", "to_float", "float", "the velocity as a float"),
}
