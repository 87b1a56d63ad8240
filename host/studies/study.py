"""What every study gives, and how it is run and stored."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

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
from host.studies.bench import Bench

NAMES = ("accuracy", "overflow", "throughput", "design", "methods", "tree", "fmm", "ahmad-cohen")


@dataclass(frozen=True)
class Study:
    """What a study found.

    findings: sentences, the main one first.
    tables: for each name, a list of rows.
    """

    findings: list[str]
    tables: dict[str, Rows]

    def __repr__(self) -> str:
        answer = self.findings[0] if self.findings else ""
        return f"<Study: {answer} Tables: {', '.join(self.tables)}>"


class Plot(NamedTuple):
    name: str
    caption: str
    draw: Callable[[Path, Mapping[str, Rows]], None]


def _module(name: str, part: str = "measure") -> Any:
    return import_module(f"host.studies.{name.replace('-', '_')}.{part}")


def study(
    name: str,
    settings: Source | None = None,
    out: str | os.PathLike[str] | None = None,
    *,
    threads: int | None = None,
    overwrite: bool = False,
) -> Study:
    """Run a study, and return its findings and data.

    name: such as `accuracy`, `overflow` or `throughput`.
    settings: a YAML file or a mapping, with the study's keys and `machine`.
    out: the folder for tables, plots and a report. Without one, no file is written.
    threads: how many compute; by default one for each processor.
    overwrite: replace earlier results in `out`.
    """
    document = as_document({} if settings is None else settings)
    command = f"grape6-sim study {name} settings.yaml"
    with using_threads(threads):
        return conduct(name, document, None if out is None else Path(out), overwrite, command)


def conduct(
    name: str,
    document: Document,
    out: Path | None,
    overwrite: bool,
    command: str,
    progress: Progress = lambda share: None,
) -> Study:
    if name not in NAMES:
        raise InputError(f"there is no study {name!r:.60}; {suggestion(name, NAMES, 'studies')}")
    module = _module(name)
    given = section(document, (), document.data, [*module.Settings.model_fields, "machine"])
    changes = given.pop("machine", None) or {}
    read_machine(document, ("machine",), changes)
    bench = Bench(document, progress)
    bench.changes = dict(changes) if isinstance(changes, Mapping) else {"preset": changes}
    settings = checked(module.Settings, document, (), given)
    files = (
        f"{name}*.csv",
        f"{name}*.png",
        "settings.yaml",
        "report.html",
        *getattr(module, "FILES", ()),
    )
    if out:
        folder.prepare(out, files, overwrite, keep=True, inputs=[Path(document.name)])
    tables: dict[str, Rows] = module.measure(settings, bench)
    findings: list[str] = module.findings(tables)
    if out:
        folder.prepare(out, files, overwrite)
        write_yaml(
            out / "settings.yaml", settings.model_dump(mode="json") | {"machine": bench.changes}
        )
        for file, machine in getattr(module, "machine_files", lambda *_: {})(tables, bench).items():
            write_yaml(out / file, machine)
        for key, rows in tables.items():
            write_csv(out / f"{key}.csv", rows)
        plots: list[Plot] = _module(name, "plots").PLOTS
        for plot in plots:
            plot.draw(out / f"{plot.name}.png", tables)
        pictures = [(out / f"{plot.name}.png", plot.caption) for plot in plots]
        title = f"GRAPE-6 study: {name}"
        write_report(out / "report.html", title, findings, pictures, tables, command, module.METHOD)
    return Study(findings, tables)


def headline(name: str, found: Study) -> Rows:
    """A table short enough for a terminal."""
    rows: Rows = _module(name).headline(found.tables)
    return rows
