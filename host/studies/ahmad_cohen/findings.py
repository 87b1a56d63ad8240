"""What the scheme saves in interactions and in time, beside what the designers claim."""

from collections.abc import Iterator

from host.output.reports import Rows
from host.output.wording import counted, softening_words
from host.studies.ahmad_cohen.measure import PUBLISHED_GAIN, PUBLISHED_N, START, nearest_n
from host.studies.interface import Summary, Tables
from host.studies.intervals import above
from host.studies.rows import column, groups, span, thinned, where, whole_range, with_span

TOLERANCE = 1.5  # the factor within which an N or a gain counts as the designers'


def _where_faster(rows: Rows) -> str:
    faster = [row for row in rows if row["saving_time"] > 1]
    if len(faster) in (0, len(rows)):
        cases = "every" if faster else "no"
        return f"With the assumed speeds, the scheme saves time in {cases} case that was run."
    sizes, chips = (span(column(faster, key), ",") for key in ("n", "chips"))
    return (
        f"With the assumed speeds, the only cases that save time have N = {sizes} and a chip "
        f"count of {chips}."
    )


def _range_of_time(near: Rows) -> str:
    ends = whole_range(near, "saving_time")
    outcome = {True: "a gain", False: "a loss", None: "either a gain or a loss"}[above(ends, 1)]
    return (
        f"At N = {near[0]['n']:,}, over the seeds and the assumed speeds of the host and its "
        f"links, it runs at {span(ends, '.2f')} times Hermite's speed: {outcome}."
    )


def _claim(near: Rows) -> Iterator[str]:
    if not PUBLISHED_N / TOLERANCE <= near[0]["n"] <= PUBLISHED_N * TOLERANCE:
        return
    low, high = whole_range(near, "saving_interactions")
    least, most = PUBLISHED_GAIN / TOLERANCE, PUBLISHED_GAIN * TOLERANCE
    if high < least or low > most:
        outcome = "does not reproduce"
    else:
        outcome = "reproduces" if least <= low and high <= most else "cannot decide"
    yield (
        f"The designers claim a gain of nearly {PUBLISHED_GAIN} at N = {PUBLISHED_N:,}, and give "
        f"no conditions. Near that N we find {span((low, high), '.1f')} in interactions, which "
        f"{outcome} the claim."
    )


def _table(rows: Rows) -> Rows:
    """With the fewest chips and the most."""
    sizes, table = groups(rows, "n"), Rows()
    for n in thinned(list(sizes)):
        ends = sizes[n][0], sizes[n][-1]
        speeds = {
            f"Speed, {counted(row['chips'], 'chip')}": with_span(
                row, "saving_time", "{:.2f}".format
            )
            for row in ends
        }
        saving = with_span(ends[0], "saving_interactions", "{:.1f}".format)
        table.append({"N": n, "Fewer interactions": saving} | speeds)
    return table


def summarise(tables: Tables) -> Summary:
    rows = tables["ahmad-cohen"]
    near, first = where(rows, n=nearest_n(column(rows, "n"))), rows[0]
    fewer = span(column(rows, "saving_interactions"), ".1f")
    speed = span(column(rows, "saving_time"), ".2f")
    return Summary(
        f"The Ahmad-Cohen scheme needs {fewer} times fewer interactions than plain Hermite steps, "
        f"and runs at {speed} times their speed.",
        f"Plummer models with {softening_words(first['softening'])} and {first['neighbours']} "
        f"neighbours, from t = {START:g} to {first['t_end']:g}. The host's speeds are assumed. "
        f"Only N = {near[0]['n']:,} has a range, over those speeds and "
        f"{counted(near[0]['seeds'], 'seed')}.",
        _table(rows),
        [
            _where_faster(rows),
            _range_of_time(near),
            f"Its energy error is {span(column(rows, 'energy_error'), '.0e')}, and Hermite's at "
            f"the same eta is {span(column(rows, 'hermite_energy_error'), '.0e')}.",
            *_claim(near),
        ],
    )
