"""From which N each method beats the direct sum, and what it gives up for that."""

from host.output.reports import Rows
from host.output.wording import cell, duration, percent, two_figures
from host.studies.interface import Summary, Tables
from host.studies.methods.measure import DIRECT
from host.studies.rows import column, groups, pays_from, rounded_n, thinned, where, with_span
from host.studies.step_costs import BRACKETS, SHAPE_WORDS, fmm, machine_words, tree

NAMES = {DIRECT: "direct sum", "tree": "tree", "fmm": "FMM"}


def overtakes(rows: Rows, method: str, key: str = "gain") -> float | None:
    return pays_from([(row["n"], row[key]) for row in where(rows, method=method)], 1)


def _crossing(rows: Rows, method: str) -> str:
    def words(start: float | None) -> str:
        if start is None:
            return f"over {rows[-1]['n']:,}"
        return f"{start:,.0f} or less" if start == rows[0]["n"] else rounded_n(start)

    start, early, late = (overtakes(rows, method, f"gain{end}") for end in ("", "_high", "_low"))
    if start is None:
        hope = f" (at best from {words(early)})" if early else ""
        return f"only above N = {rows[-1]['n']:,}, if at all{hope}"
    ends = "" if words(early) == words(late) else f" ({words(early)} to {words(late)})"
    return f"from N = {words(start)}{ends}"


def _lost_accuracy(rows: Rows) -> str:
    (direct,) = where(rows, method=DIRECT)
    how = f"At N = {direct['n']:,}, in one model,"
    if not (faster := [row for row in rows if row["seconds"] < direct["seconds"]]):
        return f"{how} no opening angle or order that was tried beats the direct sum."
    return (
        f"{how} the settings that beat the direct sum have a force error of "
        f"{min(column(faster, 'force_error')):.0e} or more. The direct sum's error is "
        f"{direct['force_error']:.0e}."
    )


def summarise(tables: Tables) -> Summary:
    rows, (given,) = tables["methods-n"], tables["methods-setting"]
    sizes = groups(rows, "n")
    largest = sizes[max(sizes)][1:]
    gains = [with_span(row, "gain", lambda gain: cell(two_figures(gain))) for row in largest]
    busy = [percent(row["share_pipelines"]) for row in largest]
    *_, second, first = sorted(tables["methods-share"], key=lambda row: row["share_pipelines"])
    return Summary(
        f"The tree beats the direct sum {_crossing(rows, 'tree')}, "
        f"and the FMM does {_crossing(rows, 'fmm')}.",
        f"A {SHAPE_WORDS[given['model']]} with no softening, on {machine_words(given)}. The "
        f"accuracies differ: the opening angle is {tree().opening_angle:g} and the order "
        f"{fmm().order}. {BRACKETS}",
        [
            {"N": n} | {f"Step, {NAMES[r['method']]}": duration(r["seconds"]) for r in sizes[n]}
            for n in thinned(list(sizes))
        ],
        [
            f"At N = {max(sizes):,} the tree is {gains[0]} times as fast as the direct sum, and "
            f"the FMM {gains[1]} times.",
            f"At that N the pipelines work for {busy[0]} of the tree's step and {busy[1]} of the "
            "FMM's. The host and its bus take the rest, at their assumed speeds.",
            _lost_accuracy(tables["methods"]),
            f"At N = {first['n']:,}, {first['workload']} keeps the pipelines busy for "
            f"{percent(first['share_pipelines'])} of the time, and no other workload for more "
            f"than {percent(second['share_pipelines'])}.",
        ],
    )
