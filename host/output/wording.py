"""Figures and names as people read them."""

import math

ACTIVITY_NAMES = {
    "host": "host work",
    "j_writes": "j writes",
    "i_writes": "i writes",
    "passes": "passes",
    "readout": "read-out",
    "network": "other hosts",
    "recovery": "recovery",
}


def _three_figures(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}"


def time_unit(seconds: float) -> tuple[str, float]:
    """The name and the size of the unit that suits this time."""
    for unit, size in ("days", 86400), ("h", 3600), ("min", 60):
        if seconds >= 2 * size:
            return unit, size
    for unit, fraction in ("s", 1), ("ms", 1e-3), ("µs", 1e-6):
        if seconds >= fraction:
            return unit, fraction
    return "ns", 1e-9


def duration(seconds: float) -> str:
    unit, size = time_unit(seconds)
    return f"{_three_figures(seconds / size)} {unit}"


def speed(gflops: float) -> str:
    if gflops >= 1e6:
        return f"{gflops / 1e6:.4g} Pflops"
    return f"{gflops / 1000:.4g} Tflops" if gflops >= 1000 else f"{_three_figures(gflops)} Gflops"


def energy(joules: float) -> str:
    for unit, size in ("kWh", 3.6e6), ("kJ", 1e3), ("J", 1):
        if joules >= size:
            return f"{_three_figures(joules / size)} {unit}"
    return f"{_three_figures(joules * 1e3)} mJ"


def byte_rate(mb_per_s: float) -> str:
    for unit, size in ("TB/s", 1e6), ("GB/s", 1e3):
        if mb_per_s >= size:
            return f"{_three_figures(mb_per_s / size)} {unit}"
    return f"{_three_figures(mb_per_s)} MB/s"


def percent(share: float) -> str:
    """Whole numbers, but never 0% or 100% for what is not quite that."""
    if 0 < share < 0.0005:
        return "<0.1%"
    if 0.9995 <= share < 1 - 1e-9:
        return ">99.9%"
    return f"{share:.1%}" if 0 < share < 0.0995 or 0.995 <= share < 0.9995 else f"{share:.0%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def softening_words(softening: float) -> str:
    if not softening:
        return "no softening"
    is_power_of_two = softening < 1 and math.frexp(softening)[0] == 0.5
    return f"a softening of {f'1/{1 / softening:.0f}' if is_power_of_two else f'{softening:g}'}"


def two_figures(value: float) -> float:
    return float(f"{value:.2g}")


def cell(value: object) -> str:
    """A value in a table that people read. Files keep all digits."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.3g}"
    return "" if value is None else str(value)


def describe_split(split: dict[str, float]) -> str:
    total = sum(split.values())
    return ", ".join(f"{ACTIVITY_NAMES[a]} {s / total:.0%}" for a, s in split.items() if s)
