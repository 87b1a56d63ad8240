"""The loop of a run: advance to each output, measure, write, and keep checkpoints."""

import os
import time
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from host.errors import EnergyErrorTooLarge, InputError, RunStopped
from host.output import folder
from host.runs import checkpoint, physics, results
from host.runs.config import Config, Source, as_document, read_config
from host.runs.diagnostics import History, is_absurd, measure, summarise
from host.runs.interrupts import Interrupts
from host.runs.sections import either
from host.runs.setup import set_up
from host.settings.machine import narrowed
from host.settings.threads import using_threads
from host.workloads.table import WORKLOADS

# Told the share of the work that is done.
Progress = Callable[[float], None]


def run(
    config: Source,
    out: str | os.PathLike[str] | None = None,
    *,
    threads: int | None = None,
    overwrite: bool = False,
    resume: bool = False,
    scheduler: str | None = None,
) -> dict[str, Any]:
    """Run a simulation to its end, and return its summary.

    config: a run file, or a mapping with the same keys.
    out: the folder for results and checkpoints. Without one, no file is written.
    threads: how many compute; by default one for each processor. No result depends on it.
    overwrite: replace earlier results in `out`.
    resume: go on from the last checkpoint in `out`, also to a later `t_end`.
    scheduler: the address of a Dask cluster whose workers are to hold the chips' memories.
    """
    if resume and out is None:
        raise InputError("resume needs `out`, the folder of the run")
    with using_threads(threads):
        return Run(None if out is None else Path(out)).complete(
            read_config(as_document(config)), overwrite, resume, scheduler
        )


class Run:
    def __init__(
        self,
        out: Path | None,
        command: str = "grape6-sim run config.yaml",
        progress: Progress = lambda share: None,
        say: Callable[[str], None] = lambda note: warnings.warn(note, stacklevel=5),
    ) -> None:
        self.out, self.command, self.progress, self.say = out, command, progress, say
        self.interrupts, self.saved_at = Interrupts(), time.monotonic()
        self.doubted = False  # whether the energy error has had its remark

    def complete(
        self, config: Config, overwrite: bool, resume: bool, scheduler: str | None
    ) -> dict[str, Any]:
        if overwrite and resume:
            raise InputError("choose one of --resume and --overwrite")
        with ExitStack() as stack:
            out, saved = self.out, None
            # A new folder is made only once the settings have passed.
            early = resume and out is not None and out.exists()
            if out and early:
                stack.enter_context(folder.locked(out))
                if saved := checkpoint.load(out, self.say):
                    config = physics.on_former_machine(config, saved.state, self.say)
            self.setup = set_up(config)
            self.history = History(self.setup.solver)
            for note in self.setup.notes:
                self.say(note)
            if scheduler:
                self._spread(scheduler, stack)
            if out:
                if not early:
                    stack.enter_context(folder.locked(out))
                self._open(out, saved, overwrite, resume)
            try:
                with self.interrupts:
                    if not saved:
                        self.setup.solver.start()
                    return self._loop()
            except (RunStopped, KeyboardInterrupt, OSError) as stop:
                if self.out and (self.out / checkpoint.LATEST).exists():
                    stop.add_note(
                        f"The last checkpoint is in {self.out}; --resume goes on from it."
                    )
                raise

    def _spread(self, scheduler: str, stack: ExitStack) -> None:
        """Put the memories on a Dask cluster."""
        from host.engines.remote import spread
        from host.engines.scheduler import Cluster

        config, hardware = self.setup.config, self.setup.hardware
        if not config.workload.ON_DASK:
            names = either(name for name, kind in WORKLOADS.items() if kind.ON_DASK)
            raise config.document.error(("workload",), f"only {names} goes with a scheduler")
        if hardware is None or config.faults or config.choices.fidelity == "clock":
            key = "engine" if hardware is None else "faults" if config.faults else "fidelity"
            raise config.document.error((key,), "this setting does not go with a scheduler")
        spread(hardware.machine, stack.enter_context(Cluster(scheduler, self.say)))

    def _open(
        self, out: Path, saved: checkpoint.Checkpoint | None, overwrite: bool, resume: bool
    ) -> None:
        if saved:
            self.history = checkpoint.restore(saved, self.setup)
            for warning in saved.warnings:
                self.say(warning)
        else:
            replace = overwrite or (resume and physics.barely_started(out, self.setup.config))
            folder.prepare(out, results.FILES, replace, inputs=self.setup.config.inputs)
            if resume:
                self.say(
                    f"{out} has no checkpoint yet, so the run starts again from the beginning."
                )
        folder.clear_leftovers(out, results.FILES)
        results.write_start(out, self.setup, self.history)

    def _loop(self) -> dict[str, Any]:
        setup, history = self.setup, self.history
        outputs = setup.outputs()
        self._check_energy()
        for number in range(len(history.rows), len(outputs)):
            try:
                setup.solver.advance(setup.clock(outputs[number]), self._after_block)
                # A longer run would have no output here, so the checkpoint must not know of it.
                irregular = outputs[number] != number * setup.interval
                if irregular:
                    self._save()
                self._output(number, outputs)
            except RunStopped:
                if not (setup.hardware and setup.hardware.machine.running):
                    self._save()
                raise
            if not irregular:
                self._save()
                self._stop_if_asked()
            self._check_energy()
        assert history.last is not None
        summary = summarise(setup, history.last, history.rows)
        if self.out:
            results.write_end(self.out, setup, history.last, history, summary, self.command)
        return summary

    def _output(self, number: int, outputs: list[float]) -> None:
        setup = self.setup
        seen = setup.solver.observe(setup.clock(outputs[number]))
        last = number == len(outputs) - 1
        t = setup.config.integrator.t_end if last else setup.given.t + outputs[number]
        particles = setup.scale.outward(seen.particles, setup.given, t)
        self.history.add(measure(setup, seen, t, self.history), particles)
        if self.out:
            results.write_output(self.out, setup, particles, self.history)

    def _after_block(self) -> None:
        while remarks := self.setup.solver.remarks:
            self.say(remarks.pop(0))
        self.progress(self.setup.solver.t / self.setup.clock(self.setup.span))
        overdue = time.monotonic() - self.saved_at > self.setup.config.output.checkpoint_seconds
        if overdue or self.interrupts.asked:
            self._save()
            self._stop_if_asked()

    def _save(self) -> None:
        if self.interrupts.asked:
            self.interrupts.heed()
        if self.out:
            checkpoint.save(self.out, self.setup, self.history)
        self.saved_at = time.monotonic()

    def _stop_if_asked(self) -> None:
        if self.interrupts.asked:
            raise KeyboardInterrupt

    def _check_energy(self) -> None:
        config, rows = self.setup.config, self.history.rows
        error, t = (rows[-1]["energy_error"], rows[-1]["t"]) if rows else (0, 0)
        found, limit = (
            f"energy error is {error:.2e} at t = {t:.10g}",
            config.integrator.energy_error_limit,
        )
        if limit is not None and error > limit:
            advice = (
                f"start again with {_more_accurate(config)}, or raise integrator.energy_error_limit"
            )
            raise EnergyErrorTooLarge(f"the {found}, past the limit of {limit:g}; {advice}", (), t)
        if rows and not self.doubted and is_absurd(rows[-1], rows[0]):
            self.doubted = True
            self.say(f"The {found}, so these orbits are wrong. Try {_more_accurate(config)}.")


def _more_accurate(config: Config) -> str:
    """The settings that may be to blame for an energy error."""
    ways = [f"a smaller {config.workload.STEP_KEY}"]
    if "softening" in config.workload.integrator_keys():
        ways.append(f"a larger integrator.softening than {config.integrator.softening:g}")
    if config.choices.engine == "grape6":
        ways += [f"a larger {key}" for key in narrowed(config.machine.spec)]
    return either(ways + ["no faults"] * bool(config.faults))
