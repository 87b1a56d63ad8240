"""The simulator beside every published figure that we know of."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from grape6.machine import Machine
from grape6.spec import OPERATIONS_PER_INTERACTION
from host.driver.driver import Scan
from host.engines.opening import open_machine
from host.engines.schemes import hardware_engine
from host.errors import InputError
from host.estimating import nbody1, nbody4
from host.estimating.bands import Uncertainty
from host.estimating.blocks import drawn
from host.estimating.estimate import estimate, estimate_blocks
from host.particles.models import plummer
from host.particles.reading import read_particles
from host.runs.run import Progress
from host.settings.document import Document
from host.settings.machine import checked_machine
from host.studies.ahmad_cohen import measure as ahmad_cohen
from host.studies.bench import Bench
from host.studies.measuring import energy_error
from host.studies.tree import measure as tree

PAPER = "Makino et al. 2003"
USES = "check", "fitted", "input"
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
# Preset, N, Gflops, source, and what is unknown about the run.
_SPEEDS = (
    (
        "full",
        1_800_000,
        29500,
        "Makino's 2003 report",
        "a disc of planetesimals, with unknown block sizes; ours is a Plummer model",
    ),
    ("full", 2_000_000, 35300, "Makino, Kokubo, Fukushige 2003", "its N is not confirmed"),
    (
        "grape6a-cluster",
        2_000_000,
        3000,
        "Harfst et al. 2007",
        "about 3 Tflops. Its card's real speed, its MPI and its host's scans over all "
        "particles are unknown to us",
    ),
)


def _row(
    figure: str, published: float, simulated: float, use: str, source: str, note: str
) -> dict[str, Any]:
    deviation = simulated / published - 1
    values = figure, float(published), simulated, deviation, use, source, note
    keys = ("figure", "published", "simulated", "deviation", "use", "source", "note")
    return dict(zip(keys, values, strict=True)) | dict.fromkeys(("softening", "low", "high"))


def peak_gflops(preset: str) -> float:
    """The speed during one pass over full memories, with every virtual pipeline in use."""
    _, spec, units, *_ = checked_machine(preset, {})
    machine = Machine(spec, "timing")
    words = np.zeros((spec.virtual_pipelines, 13), np.uint32)
    scan = Scan(spec.memory_particles, spec.tree[0] * spec.memory_particles)
    machine.run({0: hardware_engine(machine, units).drivers[0].calculate(0, words, scan)})
    interactions = spec.hosts * len(words) * spec.tree[0] * spec.memory_particles
    seconds = spec.seconds(machine.hosts[0].chips.busy)
    return OPERATIONS_PER_INTERACTION * interactions / seconds / 1e9


def _input_rows() -> Iterator[dict[str, Any]]:
    for preset, gflops, note in _PEAKS:
        source = "second-hand" if preset.startswith("grape6a") else PAPER
        yield _row(f"Peak Gflops, {preset}", gflops, peak_gflops(preset), "input", source, note)


def _speed_rows() -> Iterator[dict[str, Any]]:
    """The real runs' softening is unknown, so each has a row with 1/64 and a row with none."""
    for (preset, n, gflops, source, note), softening in product(_SPEEDS, (1 / 64, 0)):
        machine, blocks = checked_machine(preset, {}), drawn(n, softening, 0.02, 1 / 16)
        found = estimate_blocks(machine, blocks)["gflops"]
        low, high = (found * end for end in Uncertainty(machine, blocks).band())
        figure = f"Gflops, {preset}, N = {n:,}{'' if softening else ', no softening'}"
        row = _row(figure, gflops, found, "check", source, note if softening else "")
        yield row | {"softening": softening, "low": low, "high": high}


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
    return _row(figure, published, row["saving_interactions"], "check", PAPER, note)


def _reproduced(row: dict[str, Any]) -> bool:
    """Within the model's range. Without one: a gain within a factor of 1.5, an error within 10."""
    if row["low"]:
        return bool(row["low"] <= row["published"] <= row["high"])
    factor = 10 if row["figure"].startswith("Energy error") else 1.5
    return bool(1 / factor < row["simulated"] / row["published"] < factor)


def _energy_rows() -> Iterator[dict[str, Any]]:
    for words, published, eta in ("ordinary", 1e-7, 0.02), ("short", 1e-11, 0.001):
        engine = open_machine(checked_machine("grape6a", {}))
        error = energy_error(engine, plummer(512, 1), eta, 0.5)[0]
        note = f"an order of magnitude; ours is N = 512 to t = 0.5, eta = {eta}"
        figure = f"Energy error, {words} steps"
        yield _row(figure, published, error, "check", "Portegies Zwart et al. 2007", note)


def _tree_row() -> dict[str, Any]:
    n, hosts = 262144, tree.PUBLISHED_HOSTS
    bench = Bench(Document({}), lambda share: None)
    row = tree.gains(bench, n, (hosts,), (8192, 32768, 131072), 1)[-1]
    note = f"its N, opening angle and group size are unknown to us; ours is N = {n:,}"
    note += f", with groups of up to {row['group_size']:,}"
    figure, band = (
        f"Tree code, {hosts} hosts over 1",
        {e: row[f"speed_up_{e}"] for e in ("low", "high")},
    )
    return _row(figure, tree.PUBLISHED_GAIN, row["speed_up"], "check", PAPER, note) | band


def validate(log_input: Path | None, progress: Progress) -> dict[str, Any]:
    """Each row's `use` is input (a preset was built from it), fitted, or check (used for
    nothing).
    """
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
        *_input_rows(),
    ]
    result["figures"].sort(key=lambda row: USES.index(row["use"]))
    for row in result["figures"]:
        row["reproduced"] = _reproduced(row) if row["use"] == "check" else None
    return result
