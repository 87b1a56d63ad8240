"""The simulator beside every published figure that we know of."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from grape6.machine import Machine
from grape6.spec import OPERATIONS_PER_INTERACTION
from host.driver.driver import Scan
from host.engines.opening import open_machine
from host.engines.schemes import hardware_engine
from host.engines.software import SoftwareEngine
from host.errors import InputError
from host.estimating import nbody1, nbody4
from host.estimating.bands import Uncertainty, corners
from host.estimating.blocks import drawn
from host.estimating.estimate import estimate, estimate_blocks
from host.particles.models import plummer
from host.particles.reading import read_particles
from host.runs.run import Progress
from host.settings.document import Document
from host.settings.machine import checked_machine
from host.studies import step_costs
from host.studies.ahmad_cohen import measure as ahmad_cohen
from host.studies.bench import Bench
from host.studies.energies import energies
from host.studies.subject import Subject
from host.studies.tree import measure as tree
from host.validation.verdicts import REPRODUCED, agreeing_clocks, verdict

PAPER = "Makino et al. 2003"
USES = "check", "fitted", "input"
FITS = "The hosts' costs were chosen to match the fits, so the fits test nothing."
INPUTS = "The presets were built from the inputs, so these test only the timing of a pass."
_PEAKS = (
    ("chip", 30.8, ""),
    ("grape6a", 130, ""),
    ("board", 985, ""),
    ("node", 3940, ""),
    ("cluster", 15800, ""),
    ("full", 63040, ""),
    ("grape6a-cluster", 4200, ""),
    ("grape4", 1080, "the paper's total is above 1728 times its 608 Mflops"),
    ("ngs", 2048 * 600, "the paper counts fewer than 57 operations for an interaction"),
)


class _Speed(NamedTuple):
    preset: str
    n: int
    gflops: float
    source: str
    note: str
    bound: str | None = None


_SPEEDS = (
    _Speed(
        "full",
        1_800_000,
        29500,
        "Makino's 2003 report",
        "the real run was a disc of planetesimals with unknown blocks, and ours is a Plummer model",
    ),
    _Speed(
        "full",
        2_000_000,
        35300,
        "Makino, Kokubo, Fukushige 2003",
        "we had to guess the N of this run",
    ),
    _Speed(
        "grape6a-cluster",
        2_000_000,
        3000,
        "Harfst et al. 2007",
        "a lower bound, and the real speed was probably below 3,550. We count no time for its "
        "message library, or for its hosts' scans over all particles",
        "lower",
    ),
)


def _row(
    figure: str, published: float, simulated: float, use: str, source: str, note: str
) -> dict[str, Any]:
    deviation = simulated / published - 1
    values = figure, float(published), simulated, deviation, use, source, note
    keys = ("figure", "published", "simulated", "deviation", "use", "source", "note")
    row = dict(zip(keys, values, strict=True))
    row |= dict.fromkeys(("softening", "low", "high", "reproduced", "verdict", "bound"))
    return row | {"tests": {"fitted": FITS, "input": INPUTS}.get(use), "agreeing_mhz": None}


def peak_gflops(preset: str) -> float:
    """The speed during one pass over full memories, with every virtual pipeline in use."""
    _, spec, units, *_ = checked_machine(preset, {})
    machine = Machine(spec, "timing")
    words = np.zeros((spec.virtual_pipelines, 13), np.uint32)
    scan = Scan(spec.memory_particles, spec.tree[0] * spec.memory_particles)
    machine.run({0: hardware_engine(machine, units).drivers[0].calculate(0, words, scan)})
    interactions = spec.hosts * len(words) * spec.tree[0] * spec.memory_particles
    seconds = spec.seconds(machine.hosts[0].chips.tally.busy)
    return OPERATIONS_PER_INTERACTION * interactions / seconds / 1e9


def _input_rows() -> Iterator[dict[str, Any]]:
    for preset, gflops, note in _PEAKS:
        source = "second-hand" if preset.startswith("grape6a") else PAPER
        yield _row(f"Peak Gflops, {preset}", gflops, peak_gflops(preset), "input", source, note)


def _clocks_in_words(lowest: int | None, highest: int | None, real: float) -> str:
    if lowest is None and highest is None:
        return f"The verdict is the same for any chip clock from {real / 4:g} to {4 * real:g} MHz."
    if lowest and highest:
        clocks = f"from {lowest} to {highest} MHz"
    else:
        clocks = f"above {lowest} MHz" if lowest else f"below {highest} MHz"
    return f"Any chip clock {clocks} would pass; the real one is {real:g}."


def _speed_rows() -> Iterator[dict[str, Any]]:
    """The real runs' softening is unknown, so each has a row with 1/64 and a row with none."""
    for (preset, n, gflops, source, note, bound), softening in product(_SPEEDS, (1 / 64, 0)):
        machine, blocks = checked_machine(preset, {}), drawn(n, softening, 0.02, 1 / 16)
        found = estimate_blocks(machine, blocks)["gflops"]
        uncertainty = Uncertainty(machine, blocks)
        low, high = (found * end for end in uncertainty.band())
        lowest, highest = agreeing_clocks(uncertainty, gflops / found)
        highest = None if bound else highest  # no chip is too fast for a lower bound
        figure = f"Gflops, {preset}, N = {n:,}{'' if softening else ', no softening'}"
        row = _row(figure, gflops, found, "check", source, note if softening else "")
        yield row | {
            "softening": softening,
            "low": low,
            "high": high,
            "bound": bound,
            "tests": _clocks_in_words(lowest, highest, machine.spec.chip_clock_mhz),
            "agreeing_mhz": [lowest, highest],
        }


def _card_rows() -> Iterator[dict[str, Any]]:
    for (t, *_, logged), seconds in zip(nbody4.LOG, nbody4.seconds(), strict=True):
        figure = f"Seconds to t = {t}, grape6a, N = {nbody4.N:,}"
        note = "one cost is fitted to three times that are rounded to 6 s" * (t == 10)
        yield _row(figure, logged, seconds, "fitted", "NBODY4's log", note)


def _neighbour_scheme_row() -> dict[str, Any]:
    row = ahmad_cohen.savings(
        ahmad_cohen.Settings(t_end=1 / 2), checked_machine("board", {}), 1000, 1
    )
    note = (
        "ours is the saving in interactions; in simulated time on a board it is "
        f"{row['saving_time']:.2f}"
    )
    figure, published = "Ahmad-Cohen's gain, N = 1,000", ahmad_cohen.PUBLISHED_GAIN
    return _row(figure, published, row["saving_interactions"], "check", PAPER, note) | {
        "tests": "A count tests our neighbour scheme, and nothing of the hardware's timing."
    }


def _energy_rows() -> Iterator[dict[str, Any]]:
    for words, published, eta in ("ordinary", 1e-7, 0.02), ("short", 1e-11, 0.001):
        error, in_doubles = (
            energies(engine, Subject(plummer(512, 1), eta=eta, span=0.5)).error()
            for engine in (open_machine(checked_machine("grape6a", {})), SoftwareEngine("float64"))
        )
        note = f"an order of magnitude; ours is N = 512 to t = 0.5, eta = {eta}"
        figure = f"Energy error, {words} steps"
        row = _row(figure, published, error, "check", "Portegies Zwart et al. 2007", note)
        yield row | {"tests": _against_doubles(error, in_doubles)}


def _against_doubles(error: float, in_doubles: float) -> str:
    tested = "the chip's arithmetic" if error > 2 * in_doubles else "the integrator, not the chip"
    return f"Double precision gives {in_doubles:.2g}, so this tests {tested}."


def _tree_row() -> dict[str, Any]:
    n, hosts = 262144, tree.PUBLISHED_HOSTS
    bench = Bench(Document({}), lambda share: None)
    gain = tree.gains(bench, n, (hosts,), (8192, 32768, 131072), 1)[-1]
    note = f"its N, opening angle and group size are unknown to us; ours is N = {n:,}"
    note += f", with groups of up to {gain['group_size']:,}"
    tests = "A ratio tests what more hosts cost, and not the speed of one."
    if size := gain["small_group_size"]:
        tests += f" Groups of up to {size:,} give {gain['small_speed_up']:.1f}."
    figure = f"Tree code, {hosts} hosts over 1"
    row = _row(figure, tree.PUBLISHED_GAIN, gain["speed_up"], "check", PAPER, note)
    return row | {"low": gain["speed_up_low"], "high": gain["speed_up_high"], "tests": tests}


def _large_tree_row() -> dict[str, Any]:
    """8,000 steps of 100 million particles took at most 10 days. We can time only far fewer."""
    real_n, hosts, published = 10**8, 16, 10 * 86400 / 8000
    n, group_size = 262144, 4096  # the fastest power of two at this N
    cluster = checked_machine("grape6a", {"hosts": hosts})
    slow, *_, fast = corners(cluster)
    particles, method = step_costs.model("plummer", n, 1), step_costs.tree(group_size=group_size)
    seconds, low, high, alone = (
        step_costs.step_cost(machine, particles, method)["seconds"] * real_n / n
        for machine in (cluster, fast, slow, checked_machine("grape6a", {}))
    )
    note = (
        f"an upper bound, for N = {real_n:,} and an unknown opening angle. Ours is scaled in "
        f"proportion from N = {n:,}, with groups of up to {group_size:,}"
    )
    tests = (
        "It tests only the order of magnitude. The hosts' exchanges count for less at large N, "
        f"and without them a step would take {alone / hosts:.0f} s."
    )
    figure, source = f"Tree code, seconds a step, {hosts} cards", "Fukushige et al. 2005"
    row = _row(figure, published, seconds, "check", source, note)
    return row | {"low": low, "high": high, "bound": "upper", "tests": tests}


def validate(log_input: Path | None, progress: Progress) -> dict[str, Any]:
    """A row's `use` is input (a preset was built from it), fitted, or check (neither)."""
    particles = None if log_input is None else read_particles(log_input)
    if particles is not None and len(particles) != nbody1.N:
        raise InputError(
            f"{log_input} has N = {len(particles)}, but NBODY1's samplein.ascii has {nbody1.N}"
        )
    result: dict[str, Any] = {"figures": list(_speed_rows())}
    progress(0.3)
    if particles is None:
        like_it = {"particles": {"n": nbody1.N}, "integrator": {"softening": 0.001, "eta": 0.024}}
        seconds, note = estimate(like_it)["seconds_per_step"], "estimated; --nbody1 runs it"
    else:
        figures, seconds = nbody1.on_machine(particles)
        differing = [f._asdict() for f in figures if f.hardware != f.simulated]
        total, note = len(figures), "the host's cost is fitted to this"
        result["nbody1"] = {
            "matched": total - len(differing),
            "total": total,
            "differing": differing,
        }
    progress(0.6)
    published = 1e6 * nbody1.SECONDS_PER_STEP
    result["figures"] += [
        _row(
            "µs a step, board, N = 2,048", published, 1e6 * seconds, "fitted", "NBODY1's log", note
        ),
        *_card_rows(),
        *_energy_rows(),
        _tree_row(),
        _neighbour_scheme_row(),
        _large_tree_row(),
        *_input_rows(),
    ]
    result["figures"].sort(key=lambda row: USES.index(row["use"]))
    for row in result["figures"]:
        if row["use"] == "check":
            row["verdict"] = verdict(row)
            row["reproduced"] = REPRODUCED[row["verdict"]]
    return result
