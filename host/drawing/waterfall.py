"""From a machine's peak down to a run's speed, one loss after another."""

from collections.abc import Mapping
from typing import Any

from host.drawing.svg import HEADING_HEIGHT, MARGIN, Sheet
from host.output.losses import SHARE_NAMES
from host.output.wording import percent, speed

WIDTH, LEFT, SPAN, ROW = 768, 175, 420, 22


def draw_waterfall(summary: Mapping[str, Any]) -> Sheet:
    peak, shares = summary["peak_gflops"], summary["clock_shares"]
    sheet = Sheet(WIDTH, "A chart from the peak down to the achieved speed")
    sheet.heading(
        f"From a peak of {speed(peak)} down to {speed(summary['gflops'])}",
        "Each loss is a share of all the pipelines' clocks, and so of the peak.",
    )
    losses = {key: shares[key] for key in SHARE_NAMES if key != "useful" and shares[key]}
    rows, left = [("peak", 0.0, 1.0, "busy")], 1.0
    for key, share in losses.items():
        left -= share
        rows.append((SHARE_NAMES[key], max(left, 0), share, "stalled"))
    rows.append(("achieved", 0, shares["useful"], "busy"))

    largest = max(losses.values(), default=None)
    for number, (name, start, share, style) in enumerate(rows):
        y, x = HEADING_HEIGHT + number * ROW, LEFT + SPAN * start
        weight = "strong" if style == "busy" or share == largest else ""
        sheet.text(LEFT - 10, y + 13, name, weight, "end")
        sheet.rect(
            x, y + 1, max(SPAN * share, 1), 16, style if SPAN * share > 6 else f"{style} thin"
        )
        if number < len(rows) - 1:  # what is left goes on to the next row
            sheet.path(f"M{LEFT + SPAN * (start if number else 1):.1f} {y + 1}v{ROW + 16}", "wire")
        sign = "−" if style == "stalled" else ""
        sheet.text(WIDTH - MARGIN - 62, y + 13, sign + speed(peak * share), weight, "end")
        sheet.text(WIDTH - MARGIN, y + 13, percent(share), weight, "end")
    axis = HEADING_HEIGHT + len(rows) * ROW + 4
    sheet.path(f"M{LEFT} {axis}h{SPAN}", "line")
    for quarter in range(5):
        x = LEFT + SPAN * quarter / 4
        sheet.path(f"M{x:g} {axis}v4", "line")
        sheet.text(x, axis + 17, speed(peak * quarter / 4) if quarter else "0", "small", "middle")
    return sheet
