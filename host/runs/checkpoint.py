"""Checkpoints: all that a run needs to go on with the same bits and the same simulated time.

A checkpoint is a NumPy .npz archive, with no pickle: some arrays, and the rest as JSON in `state`.
"""

import json
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from grape6 import saving
from host import upgrades
from host.driver.driver import Driver
from host.errors import InputError
from host.output.files import replacing
from host.particles.particles import Particles, ids_of, own_lengths
from host.runs import physics
from host.runs.diagnostics import History
from host.runs.setup import Setup, checked_interval
from host.solving.solver import SAME_TIME

FORMAT_VERSION = 2
LATEST, PREVIOUS = "checkpoint.npz", "checkpoint-previous.npz"
_DAMAGE = zipfile.BadZipFile, zlib.error, ValueError, LookupError, EOFError, OSError, RuntimeError


class Checkpoint(NamedTuple):
    state: dict[str, Any]
    arrays: dict[str, NDArray[Any]]
    warnings: list[str]  # for whoever resumes it


def save(folder: Path, setup: Setup, history: History) -> None:
    solver, engine = setup.solver, setup.hardware
    arrays: dict[str, Any] = solver.arrays() | {"history": history.table()}
    if history.last:
        last = history.last.particles
        arrays |= {"x": last.x, "v": last.v}
        arrays |= {f"gas_{name}": values for name, values in last.gas.items()}
        arrays |= {f"last_{name}": values for name, values in own_lengths(last).items()}
        if len(last) < len(setup.given):
            arrays |= {"last_mass": last.mass, "last_ids": last.ids}
    state: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        **physics.describe(setup),
        "t": solver.t,
        "counts": solver.counts,
        "former_ends": history.former_ends,
        "block_sizes": sorted(solver.block_sizes.items()),
    }
    if engine:
        state["machine"], of_parts = saving.state_of(engine.machine)
        arrays |= of_parts
        state["engine"] = {
            "units": engine.units.model_dump(),
            "retries": engine.retries,
            "seen": [value.hex() for value in engine.seen],
            "drivers": [
                {name: getattr(d, name) for name in Driver.COUNTERS} | {"time": d.time}
                for d in engine.drivers
            ],
        }
    with replacing(folder / LATEST, folder / PREVIOUS) as partial, partial.open("wb") as file:
        np.savez(file, state=np.frombuffer(json.dumps(state).encode(), np.uint8), **arrays)


def _read(path: Path) -> Checkpoint | None:
    """None if it is damaged."""
    try:
        with zipfile.ZipFile(path) as archive:
            if archive.testzip():
                return None
        with np.load(path, allow_pickle=False) as stored:
            arrays = dict(stored)
        state = json.loads(arrays.pop("state").tobytes())
        version = state["format_version"]
        warnings = upgrades.checkpoint(state, arrays, lambda: _saved_preset(path.parent))
        whole = "history" in arrays and ("stars" in arrays or "state_x" in arrays)
    except _DAMAGE:
        return None
    if version > FORMAT_VERSION:
        raise InputError(f"{path} has format {version}, which needs a later release of grape6-sim")
    return Checkpoint(state, arrays, warnings) if whole else None


def _saved_preset(folder: Path) -> str | None:
    saved = physics.saved_config(folder)
    return saved.machine.preset if saved else None


def load(folder: Path, say: Callable[[str], None]) -> Checkpoint | None:
    """The latest that is whole, or None if there never was one."""
    present = [path for name in (LATEST, PREVIOUS) if (path := folder / name).exists()]
    for path in present:
        if checkpoint := _read(path):
            if path != present[0]:
                say(f"{present[0]} is damaged; going back to the checkpoint before it.")
                present[0].unlink()  # or it would take the good one's place
            return checkpoint
    if present:
        raise InputError(f"every checkpoint in {folder} is damaged; start again with --overwrite")
    return None


def _last_output(checkpoint: Checkpoint, given: Particles) -> Particles:
    def named(prefix: str) -> dict[str, Any]:
        own = (name for name in checkpoint.arrays if name.startswith(prefix))
        return {name.removeprefix(prefix): checkpoint.arrays[name] for name in own}

    x, v, t = checkpoint.arrays["x"], checkpoint.arrays["v"], checkpoint.arrays["history"][-1, 0]
    own: dict[str, Any] = {"mass": given.mass, "ids": ids_of(given)} | named("last_")
    return Particles(x=x, v=v, t=float(t), gas=named("gas_"), **own)


def restore(checkpoint: Checkpoint, setup: Setup) -> History:
    """Refuses other physics, and then changes nothing."""
    state, solver = checkpoint.state, setup.solver
    if setup.config.output.interval is None:  # the default follows t_end, which may change
        setup.interval = checked_interval(
            setup.config, setup.given.t, state["physics"]["output.interval"]
        )
    physics.check_same(state, setup)
    history, table = History(setup), checkpoint.arrays["history"]
    history.former_ends = state["former_ends"]
    last = _last_output(checkpoint, setup.given) if len(table) else None
    if last:
        history.restore(table, last)
    if (
        setup.clock(setup.span) * (1 + SAME_TIME) < state["t"]
        or setup.span < (len(table) - 1) * setup.interval
    ):
        reached = max(solver.frame.date(state["t"]), last.t if last else -np.inf)
        raise setup.config.document.error(
            ("integrator", "t_end"), f"the run has already reached t = {reached:g}"
        )

    solver.t = state["t"]
    for size, blocks in state["block_sizes"]:
        solver.count_blocks(size, blocks)
    solver.counts.update(state["counts"])
    if (engine := setup.hardware) is None:
        solver.restore(checkpoint.arrays)
        return history
    with saving.undisturbed(engine.machine):
        solver.restore(checkpoint.arrays)
    stored = state["engine"]
    same_words = stored["units"] == engine.units.model_dump()
    saving.restore(engine.machine, state["machine"], checkpoint.arrays if same_words else {})
    engine.retries, engine.seen[:] = stored["retries"], [float.fromhex(v) for v in stored["seen"]]
    for driver, values in zip(engine.drivers, stored["drivers"], strict=True):
        vars(driver).update(values)
    return history
