"""The tree's best group size, what limits it, and what would help."""

from collections.abc import Iterator
from typing import Any

from host.output.reports import Rows
from host.output.wording import counted, duration, percent
from host.studies.interface import Summary, Tables
from host.studies.intervals import above
from host.studies.rows import column, groups, span, where, whole_range, with_span
from host.studies.step_costs import BRACKETS, largest_group, machine_words, tree
from host.studies.tree.measure import BOTH, PUBLISHED_GAIN, PUBLISHED_HOSTS


def _answer(best: dict[str, Any]) -> str:
    limit = {
        True: "the pipelines limit it: they work",
        False: "the host and its links limit it: the pipelines work",
        None: "its limit is unclear: the pipelines work",
    }[above(whole_range([best], "share_pipelines"), 0.5)]
    size = with_span(best, "group_size", "{:,}".format)
    share = with_span(best, "share_pipelines", percent)
    return f"The tree's best group size is {size}, and {limit} for {share} of a step."


def _step(best: dict[str, Any]) -> str:
    time = f"A step then takes {with_span(best, 'seconds', duration)}"
    if best["group_size"] >= best["n"] and best["hosts"] == 1:
        return f"{time}. All particles form one group, so it is a direct sum."
    share = percent(best["interactions_per_particle"] / best["n"])
    return f"{time}, and computes {share} of the interactions of a direct sum."


def _what_helps(rows: Rows) -> str:
    singles = [row for row in rows if row["what_if"] != BOTH]
    *others, top = sorted(singles, key=lambda row: row["gain"])
    clear = top["gain_low"] > max(column(others, "gain_high"))
    return (
        f"The single change that gains most is {top['what_if']}"
        f"{'' if clear else ', but its range overlaps that of another'}."
    )


def _on_many_hosts(rows: Rows) -> Iterator[str]:
    hosts = max(column(rows, "hosts"))
    if hosts == 1:
        return
    rows = where(rows, hosts=hosts)
    yield (
        f"At N = {span(column(rows, 'n'), ',')}, {hosts} hosts with their own boards are "
        f"{span(column(rows, 'speed_up'), '.1f')} times as fast as one host at its best "
        f"({span(whole_range(rows, 'speed_up'), '.1f')})."
    )
    small = [
        row["speed_up"] if row["group_size"] <= largest_group(row["n"]) else row["small_speed_up"]
        for row in rows
    ]
    published = (
        f"The designers report {PUBLISHED_GAIN} on {PUBLISHED_HOSTS} hosts, at an N and a group "
        "size unknown to us."
    )
    if all(small):
        gain = span(small, ".1f")
        yield f"With groups of an eighth of N or less, that gain is {gain}. {published}"
    else:
        yield published


def _error(rows: Rows) -> str:
    return (
        f"At N = {rows[0]['n']:,}, with the default groups, the force error over all seeds is "
        f"{span(whole_range(rows, 'force_error'), '.0e')} for an opening angle of "
        f"{span(column(rows, 'opening_angle'), 'g')}."
    )


def summarise(tables: Tables) -> Summary:
    best, *others = tables["tree-best"]
    tried = list(groups(tables["tree"], "group_size"))
    size = best["group_size"]
    edge = (
        ", so the best may lie beyond" if size == tried[0] or tried[-1] == size < best["n"] else ""
    )
    return Summary(
        _answer(best),
        f"A Plummer model of {best['n']:,} at an opening angle of {tree().opening_angle:g}, on "
        f"{machine_words(best)} and {counted(best['hosts'], 'host')}. "
        f"{counted(len(tried), 'size')} tried: {span(tried, ',')}{edge}. {BRACKETS}",
        [
            {
                "What if": row["what_if"],
                "Best group": row["group_size"],
                "Step": duration(row["seconds"]),
                "Gain": with_span(row, "gain", "{:.1f}".format),
            }
            for row in tables["tree-best"]
        ],
        [
            _step(best),
            _what_helps(others),
            *_on_many_hosts(tables["tree-hosts"]),
            _error(tables["tree-error"]),
        ],
    )
