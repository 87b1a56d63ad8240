"""The speed of a run, from the machine's timing model alone. No force is computed."""

import itertools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from grape6.netlist.area import chip_cost
from grape6.netlist.clock import clock_warnings
from grape6.spec import OPERATIONS_PER_INTERACTION
from host.engines.limits import Work, limits
from host.estimating import blocks as block_sizes
from host.estimating.bands import Uncertainty, most_timings
from host.estimating.block_timer import BlockTimer
from host.particles.settings import Cluster
from host.runs.config import Config, Source, as_document, read_config
from host.runs.summary_text import TIMING_ONLY
from host.settings.machine import MachineSettings


def estimate_blocks(
    settings: MachineSettings,
    blocks: block_sizes.Blocks,
    rough: bool = False,
    progress: Callable[[float], None] = lambda share: None,
) -> dict[str, Any]:
    spec = settings.spec
    split, spent = BlockTimer(settings, blocks.n, rough).total(blocks.sizes, progress=progress)
    seconds, count = sum(split.values()), sum(count for _, count in blocks.sizes)
    steps = sum(size * count for size, count in blocks.sizes)
    return {
        "preset": settings.preset,
        "chips": spec.chips,
        "hosts": spec.hosts,
        "n": blocks.n,
        "gflops": OPERATIONS_PER_INTERACTION * blocks.n * steps / seconds / 1e9,
        "peak_gflops": spec.peak_gflops,
        "seconds_per_step": seconds / steps,
        "seconds_per_block": seconds / count,
        "seconds_per_time_unit": seconds,
        "steps_per_time_unit": steps,
        "mean_block_size": steps / count,
        "bottleneck": max(split, key=split.__getitem__),
        "time_split": split,
        "notes": [*blocks.notes, *([TIMING_ONLY] if spec.timing_only else [])],
    } | limits(spec, spent, Work(blocks=count, n_is_a_setting=blocks.n < spec.capacity))


def _refuse_what_has_no_bearing(config: Config, recorded: bool) -> None:
    error = config.document.error
    if config.workload.name != "hermite":
        raise error(("workload",), "estimates are for hermite; `study methods` times the others")
    if config.choices.engine != "grape6":
        raise error(("engine",), "only engine: grape6 has a machine to estimate")
    if config.faults:
        raise error(("faults",), "an estimate simulates no faults; use a run")
    if config.collisions:
        raise error(("collisions",), "an estimate moves no particles; use a run")
    plain = dict(Cluster(model="plummer"))
    other = [k for k, value in config.particles if k not in ("n", "seed") and value != plain.get(k)]
    if other and not recorded:
        raise error(
            ("particles", other[0]),
            "the laws of block sizes are for a Plummer model; run these particles for a short "
            "time, and give that run's folder with --blocks",
        )


def estimate(config: Source, blocks: str | os.PathLike[str] | None = None) -> dict[str, Any]:
    """Predict the speed of a run, with no force arithmetic.

    config: a run file, or a mapping with the same keys.
    blocks: the folder of a run whose block sizes to take. By default they come from laws that
        were fitted to Plummer models.
    """
    return estimate_with_progress(config, blocks, lambda share: None)


def estimate_with_progress(
    config: Source, blocks: str | os.PathLike[str] | None, progress: Callable[[float], None]
) -> dict[str, Any]:
    read = read_config(as_document(config))
    _refuse_what_has_no_bearing(read, blocks is not None)
    how, n = read.integrator, getattr(read.particles, "n", 0)
    if blocks is None:
        sizes = block_sizes.drawn(n, how.softening, how.eta, how.max_step or 1 / 16)
    else:
        sizes = block_sizes.recorded(Path(blocks))
        if "n" in read.particles.model_fields_set and n != sizes.n:
            raise read.document.error(("particles", "n"), f"the recorded run has N = {sizes.n}")
    done, timings = itertools.count(1), 1 + most_timings(read.machine)

    def advance() -> None:
        progress(next(done) / timings)

    found = estimate_blocks(read.machine, sizes, progress=lambda share: progress(share / timings))
    advance()
    found["notes"] += clock_warnings(read.machine.spec)
    uncertainty = Uncertainty(read.machine, sizes, advance)
    (low, high), widest = uncertainty.band(), uncertainty.widest()
    found |= {"gflops_low": low * found["gflops"], "gflops_high": high * found["gflops"]}
    last = {key: found.pop(key) for key in ("clock_shares", "limited_by")}  # a sweep's last columns
    return found | {"assumptions": widest} | chip_cost(read.machine.spec) | last
