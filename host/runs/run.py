"""A simulation that goes to its end, and keeps results and checkpoints in a folder."""

import os
import time
import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from grape6.compiling.threads import THREADS
from host.errors import InputError, RunStopped
from host.output import folder
from host.runs import checkpoint, physics, results
from host.runs.config import Config, Source, as_document, read_config
from host.runs.diagnostics import Look, summarise
from host.runs.sections import either
from host.runs.simulation import Simulation
from host.settings.threads import using_threads
from host.workloads.table import WORKLOADS

# Told the share of the work that is done.
Progress = Callable[[float], None]
# The same, with a way to ask how the run stands, in a few words.
Status = Callable[[float, Callable[[], str]], None]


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


class Run(Simulation):
    def __init__(
        self,
        out: Path | None,
        command: str = "grape6-sim run config.yaml",
        progress: Status = lambda share, status: None,
        say: Callable[[str], None] = lambda note: warnings.warn(note, stacklevel=5),
        inform: Callable[[str], None] = lambda fact: None,
    ) -> None:
        """It is set up by `complete`, since a checkpoint has a say in the settings.

        `say` gets the warnings, and `inform` what is no cause for one.
        """
        self.inform = inform
        self.out, self.command, self.progress, self.say = out, command, progress, say
        self.saved_at, self._threads = time.monotonic(), THREADS.get()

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
            self._begin(config)
            if scheduler:
                self._spread(scheduler, stack)
            if out:
                if not early:
                    stack.enter_context(folder.locked(out))
                self._open(out, saved, overwrite, resume)
            try:
                return self._to_the_end()
            except (RunStopped, KeyboardInterrupt, OSError) as stop:
                if out and (out / checkpoint.LATEST).exists():
                    stop.add_note(f"The last checkpoint is in {out}; --resume continues from it.")
                if out and not isinstance(stop, OSError):
                    self._report_stop(out, stop)
                raise

    def _spread(self, scheduler: str, stack: ExitStack) -> None:
        """Put the memories on a Dask cluster."""
        from host.engines.remote import spread
        from host.engines.scheduler import Cluster

        config, hardware = self._setup.config, self._setup.hardware
        if not config.workload.ON_DASK:
            names = either(name for name, kind in WORKLOADS.items() if kind.ON_DASK)
            raise config.document.error(("workload",), f"only {names} goes with a scheduler")
        if hardware is None or config.faults or config.choices.fidelity != "transfer":
            key = "engine" if hardware is None else "faults" if config.faults else "fidelity"
            raise config.document.error((key,), "this setting does not go with a scheduler")
        spread(hardware.machine, stack.enter_context(Cluster(scheduler, self.say)))

    def _open(
        self, out: Path, saved: checkpoint.Checkpoint | None, overwrite: bool, resume: bool
    ) -> None:
        config = self._setup.config
        if saved:
            self._history, self._started = checkpoint.restore(saved, self._setup), True
            for warning in saved.warnings:
                self.say(warning)
            if results.keep_former_end(out, self._setup, self._history):
                self._keep_state()
        else:
            replace = overwrite or (resume and physics.barely_started(out, config))
            folder.prepare(out, results.FILES, replace, inputs=config.inputs)
            if resume:
                self.say(
                    f"{out} has no checkpoint yet, so the run starts again from the beginning."
                )
        folder.clear_leftovers(out, results.FILES)
        results.write_start(out, self._setup, self._history)

    def _to_the_end(self) -> dict[str, Any]:
        setup, history = self._setup, self._history
        with self._working():
            if history.last:  # it was resumed
                self._t, self._seen = history.last.row["t"], history.last
                self._check_energy(history.last)
            try:
                self._advance(setup.config.integrator.t_end)
                if self._seen is None:
                    # A longer run would have no output here, so the checkpoint must not know of it.
                    self._keep_state()
                    end = self._look()
                else:
                    end = None
            except RunStopped:
                if not (setup.hardware and setup.hardware.machine.running):
                    self._keep_state()
                raise
            if end:
                history.add(*end)
                self._keep_output(end)
                self._check_energy(end)
            assert history.last is not None
            summary = summarise(setup, history.last.particles, history.rows, history)
            if self.out:
                results.write_end(self.out, setup, history, summary, self.command)
            self._interrupts.heed()  # all is done, so a late Ctrl-C has nothing to stop
        return summary

    def _report_stop(self, out: Path, stop: BaseException) -> None:
        """The particles are those of the last output, and the counts those at the stop."""
        setup, history = self._setup, self._history
        if history.last is None:
            return
        summary = summarise(setup, history.last.particles, history.rows, history)
        reached = max(setup.solver.frame.date(setup.solver.t), summary["t"])
        summary |= {"stopped": str(stop) or "interrupted", "stopped_at": reached}
        with suppress(OSError):  # the stop itself is what the user must hear of
            results.write_end(out, setup, history, summary, self.command)
            stop.add_note(f"Its results so far are in {out / 'report.html'}.")

    def _name_by_ids(self, stop: RunStopped) -> None:
        if self._setup.config.collisions:  # otherwise the rows are those of the user's file
            super()._name_by_ids(stop)

    def _inform(self, fact: str) -> None:
        self.inform(fact)

    def _say(self, note: str) -> None:
        self.say(note)

    def _keep_state(self) -> None:
        if self._interrupts.asked:
            self._interrupts.heed()
        if self.out:
            checkpoint.save(self.out, self._setup, self._history)
        self.saved_at = time.monotonic()

    def _keep_output(self, look: Look) -> None:
        if self.out:
            results.write_output(self.out, self._setup, self._history)

    def _made_progress(self) -> None:
        setup = self._setup
        self.progress(setup.solver.t / setup.clock(setup.span), self._status)
        if time.monotonic() - self.saved_at > setup.config.output.checkpoint_seconds:
            self._keep_state()

    def _status(self) -> str:
        solver, rows = self._setup.solver, self._history.rows
        error = f", energy error {rows[-1]['energy_error']:.1e}" if len(rows) > 1 else ""
        return f"t = {solver.frame.date(solver.t):.4g}{error}"
