"""A user's run file as the subject of a study, and the part of it that a study can afford."""

import math
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import Field

from grape6.spec import Strict
from host.engines.engine import Engine
from host.errors import RunStopped
from host.output.reports import Rows
from host.output.wording import softening_words
from host.runs.config import Config, read_config
from host.runs.run import Progress
from host.runs.setup import machine_units, set_up
from host.settings.document import Document
from host.settings.machine import checked_machine
from host.solving.solver import Solver
from host.studies.subject import Subject

SECTIONS = "particles", "units", "integrator", "collisions"  # of a run file, that a study takes
_MACHINE_KEYS = "xunit", "tunit", "symmetric_softening"  # these belong to the particles
BLOCK_WORK = 50_000  # the interactions that take the simulator as long as a block's bookkeeping
LEAST_STEPS = 24  # of each particle, that a sample must be able to afford
METHOD = (
    "This study was made on your run: its particles, units, integrator and collisions. Of its "
    "machine it takes only xunit, tunit and symmetric_softening. Where the paragraphs below speak "
    "of Plummer models, your particles took their place, and further seeds are those particles "
    "turned about random axes, which changes every rounding and no orbit.",
    "A run that is too large is sampled, as the table that ends in `-sample` shows. A long run is "
    "cut to its first part, so a later phase such as a core collapse is not seen. If even a short "
    "part is too much, particles are chosen at random and share the mass of those left out; the "
    "heaviest bodies stay as they are. The key `effort` multiplies the work that is allowed.",
)


class Effort(Strict):
    effort: float = Field(default=1.0, ge=1e-4, le=1e6)


class Sample(NamedTuple):
    subject: Subject  # with the particles and the span that were afforded
    blocks: Counter[int]  # how many of each size
    early_blocks: Counter[int]  # those of them in the first half, if the span was cut
    row: dict[str, Any]  # for the table NAME-sample, in the user's units


class UserRun:
    def __init__(self, document: Document, effort: float) -> None:
        self.config, self.effort = _checked(document), effort
        setup = set_up(self.config)
        for note in setup.notes:
            warnings.warn(note, stacklevel=2)
        job, span = setup.job, setup.span / setup.scale.time
        if len(job.particles) < 2:
            raise document.error(("particles",), "a study needs at least 2 particles")
        units = machine_units(self.config, setup.given, setup.scale, job.step)
        own_softening = job.particles.softening is not None
        self.machine_keys = units.model_dump() | {"symmetric_softening": own_softening}
        how = job.softening, job.eta, span, job.step, job.jerk_hint, job.on_contact
        self.whole = Subject(job.particles, *how, setup.solver.frame)

    def resolved(self) -> dict[str, Any]:
        """The keys that repeat the study."""
        keys = self.config.resolved()
        machine = {key: keys["machine"][key] for key in _MACHINE_KEYS}
        return {key: keys[key] for key in SECTIONS if key in keys} | {"machine": machine}

    def most_particles(self, work: float) -> int:
        return max(math.isqrt(int(work * self.effort / LEAST_STEPS)), 16)

    def sample(
        self,
        work: float,
        engine: Engine | None = None,
        progress: Progress = lambda share: None,
        block_work: float = BLOCK_WORK,
    ) -> Sample:
        """As much as takes this work, in interactions. A run finds that, by default on float64.

        Work is counted and not timed, so the sample is the same on every computer.
        """
        whole = self.whole
        subject = whole.thinned(self.most_particles(work))
        engine = engine or subject.software()

        def spent(solver: Solver) -> float:
            done = (solver.interactions + (block_work * solver.block_steps)) / (work * self.effort)
            progress(min(max(done, solver.t / subject.span), 1))
            return done

        *_, (_, earlier), (span, blocks) = self._run(subject, engine, spent)
        row = {
            "n": len(whole.particles),
            "softening": None if whole.particles.softening is not None else self._softening,
            "eta": whole.eta,
            "t_start": whole.frame.origin,
            "t_end": self.config.integrator.t_end,
            "sample_n": len(subject.particles),
            "sample_t_end": whole.frame.date(span),
            "shortened": span < whole.span,
        }
        early = earlier if span < whole.span else Counter()
        return Sample(subject._replace(span=span), blocks, early, row)

    @property
    def _softening(self) -> float:
        return float(self.config.integrator.softening)

    def _run(
        self, subject: Subject, engine: Engine, spent: Callable[[Solver], float]
    ) -> list[tuple[float, Counter[int]]]:
        """The blocks up to each power of two in time that it reached, and up to its end."""
        solver, reached = subject.solver(engine), [(0.0, Counter[int]())]
        t = min(subject.max_step * 2.0**-40, subject.span)

        solver.start()
        try:
            while reached[-1][0] < subject.span and (spent(solver) <= 1 or not reached[-1][1]):
                if not solver.step(t):
                    reached.append((t, solver.block_sizes.copy()))
                    t = min(2 * t, subject.span)
        except RunStopped as stop:
            if not reached[-1][1]:
                raise
            warnings.warn(f"The study takes only the part before this: {stop}", stacklevel=2)
        if not reached[-1][1]:
            message = "is too early: no particle takes a step before it"
            raise self.config.document.error(("integrator", "t_end"), message)
        return reached


def _checked(document: Document) -> Config:
    """On float64, since the study chooses the machines."""
    config = read_config(document)
    if config.workload.name != "hermite":
        message = "a study takes a run of hermite; `grape6-sim compare` takes any workload"
        raise document.error(("workload",), message)
    of_preset = dict(checked_machine(config.machine.preset, {}).spec)
    changed = [key for key, value in config.machine.spec if value != of_preset[key]]
    unused = [f"machine.{key}" for key in changed if key not in _MACHINE_KEYS]
    if unused := unused + ["faults"] * bool(config.faults):
        name = Path(document.name).name or "the run"
        warnings.warn(
            f"The study chooses its own machines, and leaves out {', '.join(unused)} of {name}. "
            "To change its machines, use --set machine.KEY=VALUE.",
            stacklevel=2,
        )
    plain = document.without("faults", "fidelity", "output")
    plain.put("engine", "float64")
    return read_config(plain)


def sample_row(tables: dict[str, Rows]) -> dict[str, Any] | None:
    """None if the study was not made on a user's run."""
    return next((rows[0] for name, rows in tables.items() if name.endswith("-sample")), None)


def is_whole(row: dict[str, Any]) -> bool:
    return row["sample_n"] == row["n"] and not row["shortened"]


def run_words(row: dict[str, Any]) -> str:
    """For a study's answer, which may be quoted without its conditions."""
    return "your run" if is_whole(row) else "a sample of your run"


def sample_words(row: dict[str, Any]) -> str:
    """What of the user's run was studied, for a study's conditions."""
    own = row["softening"] is None
    softening = "its own softenings" if own else softening_words(row["softening"])
    parts = []
    if row["sample_n"] < row["n"]:
        parts.append(f"{row['sample_n']:,} random particles")
    if row["shortened"]:
        parts.append(f"up to t = {row['sample_t_end']:.4g} of {row['t_end']:g}")
    extent = f"sampled: {', '.join(parts)}" if parts else f"whole, to t = {row['t_end']:g}"
    return f"Your run of N = {row['n']:,} with {softening} and eta = {row['eta']:g}, {extent}."
