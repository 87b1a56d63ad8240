"""How a study is run and stored."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from grape6.netlist.clock import clock_warnings
from grape6.spec import Strict
from host.errors import InputError
from host.output import folder
from host.output.files import write_csv, write_yaml
from host.output.reports import Rows, write_report
from host.runs.config import Source, as_document
from host.runs.run import Progress
from host.settings.document import Document
from host.settings.machine import read_machine
from host.settings.threads import using_threads
from host.settings.values import checked, section, suggestion
from host.studies import limits, user_run
from host.studies.bench import Bench
from host.studies.interface import Procedure, Summary, Tables, Topic
from host.studies.lead import draw_lead
from host.studies.table import ON_RUNS, TOPICS
from host.studies.user_run import Effort, UserRun, sample_row


@dataclass(frozen=True)
class Study:
    """What a study found.

    findings: sentences. The first is the answer.
    tables: for each name, a list of rows.
    conditions: those that decide the answer, such as N and the softening.
    """

    findings: list[str]
    tables: dict[str, Rows]
    conditions: str = ""

    def __repr__(self) -> str:
        answer = self.findings[0] if self.findings else ""
        return f"<Study: {answer} Tables: {', '.join(self.tables)}>"


class Outcome(NamedTuple):
    summary: Summary
    tables: Tables
    files: dict[str, Path]  # that the user should know of, by their titles

    @property
    def study(self) -> Study:
        summary = self.summary
        return Study([summary.answer, *summary.findings], self.tables, summary.conditions)


def study(
    name: str,
    settings: Source | None = None,
    out: str | os.PathLike[str] | None = None,
    *,
    run: Source | None = None,
    threads: int | None = None,
    overwrite: bool = False,
) -> Study:
    """Run a study, and return its findings and data.

    name: such as `accuracy`, `overflow` or `throughput`.
    settings: a YAML file or a mapping, with the study's keys and `machine`.
    out: the folder for tables, plots and a report. Without one, no file is written.
    run: a run file, or a mapping with its keys, whose particles, units and integrator are studied
        in place of Plummer models. For `accuracy`, `overflow`, `throughput` and `design`.
    threads: how many compute; by default one for each processor.
    overwrite: replace earlier results in `out`.
    """
    document = as_document({} if settings is None else settings)
    command = f"grape6-sim study {name} settings.yaml"
    results = None if out is None else Path(out)
    subject = None if run is None else as_document(run)
    with using_threads(threads):
        return conduct(name, document, subject, results, overwrite, command).study


def _user_run(topic: Topic, document: Document, run: Document | None) -> UserRun | None:
    """From `run`, or else from the key of that name, which settings.yaml has."""
    if run is None and "run" in document.data:
        run = document.run_under("run")
    if run is None:
        if "effort" in document.data:
            raise document.error(("effort",), "is for a study on your own run; add --run FILE")
        return None
    if topic.replaced_by_run is None:
        raise InputError(f"the study {topic.name} takes no run; those that do are {ON_RUNS}")
    if replaced := [key for key in topic.replaced_by_run if key in document.data]:
        advice = "change the run, as with --set integrator.t_end=2, or its sample with `effort`"
        raise document.error((replaced[0],), f"is decided by your run; {advice}")
    effort = {key: document.data[key] for key in document.data.keys() & {"effort"}}
    return UserRun(run, checked(Effort, document, (), effort).effort)


def _refuse_a_run_file(settings: Document) -> None:
    if keys := [key for key in user_run.SECTIONS if key in settings.data]:
        raise settings.error((keys[0],), "is a key of a run file; give that file with --run FILE")


def conduct(
    name: str,
    document: Document,
    run: Document | None,
    out: Path | None,
    overwrite: bool,
    command: str,
    progress: Progress = lambda share: None,
) -> Outcome:
    if name not in TOPICS:
        raise InputError(f"there is no study {name!r:.60}; {suggestion(name, TOPICS, 'studies')}")
    topic = TOPICS[name]
    procedure = topic.load()
    own_keys = procedure.settings.model_fields
    if run is None and topic.replaced_by_run is not None:
        _refuse_a_run_file(document)
    given = section(document, (), document.data, [*own_keys, "machine", "run", "effort"])
    limits.refuse_long_lists(document, given)
    changes = given.get("machine") or {}
    for warning in clock_warnings(read_machine(document, ("machine",), changes).spec):
        warnings.warn(warning, stacklevel=3)
    settings = checked(
        procedure.settings, document, (), {k: given[k] for k in given if k in own_keys}
    )
    limits.refuse_large_products(document, settings, topic)
    changes = dict(changes) if isinstance(changes, Mapping) else {"preset": changes}
    bench = Bench(document, progress, changes, _user_run(topic, document, run))
    files: tuple[str, ...] = f"{name}*.csv", f"{name}*.png", "settings.yaml", "report.html"
    if procedure.machine_file:
        files += (procedure.machine_file.name,)
    if out:
        inputs = [Path(document.name), *(bench.run.config.inputs if bench.run else ())]
        folder.prepare(out, files, overwrite, keep=True, inputs=inputs)

    tables = procedure.measure(settings, bench)
    outcome = Outcome(procedure.summarise(tables), tables, {})
    if out:
        folder.prepare(out, files, overwrite)
        write_yaml(out / "settings.yaml", _all_keys(topic, settings, bench))
        for key, rows in tables.items():
            write_csv(out / f"{key}.csv", rows)
        if (file := procedure.machine_file) and (machine := file.keys(tables, bench)):
            write_yaml(out / file.name, machine)
            outcome.files[file.title] = out / file.name
        outcome.files["Report"] = _report(out, topic, procedure, outcome, command)
    return outcome


def _all_keys(topic: Topic, settings: Strict, bench: Bench) -> dict[str, Any]:
    """They repeat the study."""
    keys = settings.model_dump(mode="json") | {"machine": bench.changes}
    if not bench.run:
        return keys
    kept = {key: keys[key] for key in keys if key not in (topic.replaced_by_run or ())}
    return kept | {"effort": bench.run.effort, "run": bench.run.resolved()}


def _report(
    out: Path, topic: Topic, procedure: Procedure[Any], outcome: Outcome, command: str
) -> Path:
    summary, tables, _ = outcome
    lead = out / f"{topic.name}.png", procedure.lead.caption
    draw_lead(lead[0], procedure.lead, summary, tables)
    for plot in procedure.plots:
        plot.draw(out / f"{plot.name}.png", tables)
    write_report(
        out / "report.html",
        topic.question,
        [f"{summary.answer} {summary.conditions}", *summary.findings],
        [(out / f"{plot.name}.png", plot.caption) for plot in procedure.plots],
        tables,
        command,
        [*(user_run.METHOD if sample_row(tables) else ()), *procedure.method],
        lead,
        summary.table,
    )
    return out / "report.html"
