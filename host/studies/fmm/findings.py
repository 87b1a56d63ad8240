"""What the machine gains for the FMM, where its time goes, and how its error falls."""

from host.output.reports import Rows
from host.output.wording import duration
from host.studies.interface import Summary, Tables
from host.studies.intervals import above
from host.studies.rows import column, groups, span, where, whole_range, with_span
from host.studies.step_costs import BRACKETS, machine_words


def _answer(alone: Rows) -> str:
    ends = whole_range(alone, "machine_gain")
    outcome = {True: "speeds up", False: "slows down", None: "may or may not speed up"}[
        above(ends, 1)
    ]
    return (
        f"The machine {outcome} the FMM: a step is {span(column(alone, 'machine_gain'), '.1f')} "
        f"times as fast as on its host alone (range {span(ends, '.1f')})."
    )


def _against_direct_sum(best: Rows, heights: Rows) -> str:
    if direct := column(where(best, height=0), "model"):
        return f"On the machine, no height beats the direct sum for the {' or the '.join(direct)}."
    sums = where(heights, near_field="machine", height=0)
    gains = [whole["seconds"] / row["seconds"] for whole, row in zip(sums, best, strict=True)]
    return (
        f"With the assumed speeds, the FMM on the machine is {span(gains, '.1f')} times as "
        "fast as a direct sum."
    )


def _error(rows: Rows) -> str:
    orders = groups(where(rows, engine="grape6"), "order")
    _, first = whole_range(orders[min(orders)], "force_error_l2")
    _, last = whole_range(orders[max(orders)], "force_error_l2")
    subject = "the worst L2 force error of all models and seeds"
    if len(orders) == 1:
        return f"At order {min(orders)}, {subject} is {first:.0e}."
    return f"From order {span(orders, 'd')}, {subject} goes from {first:.0e} to {last:.0e}."


def _rounding(rows: Rows) -> str:
    pairs = zip(where(rows, engine="grape6"), where(rows, engine="float64"), strict=True)
    spoilt = [ours for ours, exact in pairs if ours["force_error_l2"] > 2 * exact["force_error_l2"]]
    first = min(spoilt, key=lambda row: row["order"], default=None)
    when = (
        f"first at order {first['order']}, in the {first['model']}"
        if first
        else "at no order tried"
    )
    return (
        f"The machine's rounding doubles that error {when}. A direct sum on the machine has an "
        f"error of {span(column(rows, 'pipeline_l2'), '.0e')}."
    )


def summarise(tables: Tables) -> Summary:
    rows, errors = tables["fmm-best"], tables["fmm"]
    ours = where(rows, near_field="machine")
    return Summary(
        _answer(where(rows, near_field="host")),
        f"N = {rows[0]['n']:,} at order {rows[0]['order']} and the best height, on "
        f"{machine_words(rows[0])}. Errors are for N = {errors[0]['error_n']:,} at height "
        f"{errors[0]['error_height']}, with no softening. {BRACKETS}",
        [
            {
                "Model": row["model"],
                "Near field on": f"the {row['near_field']}",
                "Best height": row["height"],
                "Step": with_span(row, "seconds", duration),
            }
            for row in rows
        ],
        [
            "With the assumed speeds, the host's bus takes "
            f"{span(column(ours, 'share_link'), '.0%')} of a step with the machine, and the "
            f"pipelines work for {span(column(ours, 'share_pipelines'), '.0%')}.",
            _against_direct_sum(ours, tables["fmm-height"]),
            _error(errors),
            _rounding(errors),
        ],
    )
