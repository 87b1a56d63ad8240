"""A sweep: run the points that are not finished yet, and write one table of all."""

import json
import os
import warnings
from collections.abc import Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from host import upgrades
from host.errors import InputError, RunStopped
from host.output import folder
from host.output.files import write_csv, write_json
from host.output.reports import Rows
from host.output.wording import counted
from host.runs.config import Source, as_document
from host.runs.run import Progress
from host.settings.threads import thread_count
from host.sweeps import workers
from host.sweeps.points import Point, read_points

FORMAT_VERSION = 1


def _kept(path: Path) -> dict[str, Any] | None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        stored = json.loads(path.read_text())
        if stored["format_version"] == FORMAT_VERSION:
            return dict(stored["result"])
    return None


def _row(point: Point, result: Mapping[str, Any]) -> dict[str, Any]:
    row = dict(point.values)
    for key, value in result.items():
        if isinstance(value, dict):
            row |= {f"{key}.{name}": item for name, item in value.items()}
        elif key != "format_version":
            row.setdefault(key, " ".join(value) if isinstance(value, list) else value)
    return row


def sweep(
    config: Source,
    out: str | os.PathLike[str],
    *,
    scheduler: str | None = None,
    processes: int | None = None,
    progress: Progress = lambda share: None,
) -> Rows:
    """Run every point of a sweep, and return the rows of `out/sweep.csv`.

    config: a sweep file, or a mapping with the same keys.
    out: the sweep's folder. Points that it already holds are not run again.
    scheduler: the address of a Dask cluster to run the points on.
    processes: how many run points here; by default one for each processor.
    progress: is called with the share that is done.
    """
    if scheduler and processes:
        raise InputError("the number of processes is for a local sweep, not for a scheduler")
    points = read_points(as_document(config))
    with folder.locked(Path(out)):
        return _complete(points, Path(out), scheduler, processes, progress)


def _complete(
    points: list[Point], out: Path, scheduler: str | None, processes: int | None, progress: Progress
) -> Rows:
    store = out / "points"
    keys = [point.key() for point in points]
    # A table without its points is somebody else's file.
    folder.prepare(out, () if store.is_dir() else ("sweep.csv",), overwrite=False)
    store.mkdir(exist_ok=True)
    results = {key: kept for key in keys if (kept := _kept(store / f"{key}.json"))}
    earlier = {
        key: kept
        for key, point in zip(keys, points, strict=True)
        if key not in results and (kept := _kept(store / f"{point.former_key()}.json"))
    }
    if earlier:
        results |= earlier
        warnings.warn(upgrades.former_points(out, counted(len(earlier), "point")), stacklevel=3)
    jobs = {
        key: (point.command, point.config)
        for key, point in zip(keys, points, strict=True)
        if point.config and key not in results
    }
    outcomes = (
        workers.on_cluster(jobs, scheduler)
        if scheduler
        else workers.locally(jobs, thread_count(processes))
    )
    try:
        with closing(outcomes):
            for done, (key, outcome) in enumerate(outcomes if jobs else (), 1):
                if isinstance(outcome, BaseException):  # not the point's own fault, so not kept
                    results[key] = {
                        "status": "failed",
                        "error": f"{type(outcome).__name__}: {outcome}",
                    }
                else:
                    results[key] = outcome
                    write_json(
                        store / f"{key}.json", {"format_version": FORMAT_VERSION, "result": outcome}
                    )
                progress(done / len(jobs))
    except RunStopped as stop:
        left = counted(len(jobs.keys() - results.keys()), "point")
        stop.add_note(f"Still to do: {left}. Run the same command again to continue.")
        raise
    finally:
        rows = []
        for key, point in zip(keys, points, strict=True):
            unfinished = {"status": "pending" if point.config else "failed", "error": point.refusal}
            rows.append(_row(point, results.get(key, unfinished)))
        varied = dict.fromkeys((key for point in points for key in point.values), "")
        rows = [varied | row for row in rows]
        write_csv(out / "sweep.csv", rows, FORMAT_VERSION)
    return rows
