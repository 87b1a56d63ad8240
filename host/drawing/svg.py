"""A sheet to draw on. All text is escaped, and all colours come from diagram.css."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from html import escape
from itertools import pairwise
from pathlib import Path

from host.drawing.usage import Usage

FORMAT_VERSION = 1
MARK = "drawn by grape6-sim"  # near the top of every file, so that ours can be told from others
STYLE = Path(__file__).with_name("diagram.css")
MARGIN, HEADING_HEIGHT = 20, 62
STRIPES = (
    '<defs><pattern id="g6-stripes" width="5" height="5" patternUnits="userSpaceOnUse" '
    'patternTransform="rotate(45)"><rect width="5" height="5" class="paper"/>'
    '<path d="M0 0V5" class="stripe"/></pattern></defs>'
)

Point = tuple[float, float]


def text_width(text: str, size: float) -> float:
    """An upper bound for the usual sans-serif fonts, since the reader's own is unknown."""
    narrow = sum(letter in " .,:;iljtfr1()" for letter in text)
    wide = sum(letter in "mwMW@%" or ord(letter) > 0x2000 for letter in text)
    return size * (0.66 * len(text) - 0.24 * narrow + 0.4 * wide)


def shortened(text: str, size: float, room: float) -> str:
    """Users' text may be of any length, and may hold what XML cannot."""
    text = "".join(letter if letter.isprintable() else "?" for letter in text[:300])
    if text_width(text, size) <= room:
        return text
    while text_width(f"{text}…", size) > room:
        text = text[:-1]
    return f"{text}…"


def _attributes(values: dict[str, object]) -> str:
    shown = {
        k: f"{v:.1f}".removesuffix(".0") if isinstance(v, float) else v for k, v in values.items()
    }
    return "".join(f' {key.replace("_", "-")}="{escape(str(v))}"' for key, v in shown.items())


class Sheet:
    def __init__(self, width: float, description: str) -> None:
        self.width, self.height, self.description = width, 0.0, description
        self._shapes: list[str] = []

    def _add(self, tag: str, style: str, text: str | None, /, **values: object) -> None:
        start = f"<{tag}{_attributes(({'class': style} if style else {}) | values)}"
        self._shapes.append(f"{start}/>" if text is None else f"{start}>{escape(text)}</{tag}>")

    @contextmanager
    def group(self, tooltip: str = "", **data: object) -> Iterator[None]:
        """`data` lets a page find it again."""
        self._shapes.append(f"<g{_attributes({f'data_{k}': v for k, v in data.items()})}>")
        if tooltip:
            self._add("title", "", tooltip)
        yield
        self._shapes.append("</g>")

    def text(self, x: float, y: float, text: str, style: str = "", anchor: str = "start") -> None:
        """`y` is the baseline."""
        self._add(
            "text", style, text, x=x, y=y, **({} if anchor == "start" else {"text_anchor": anchor})
        )
        self.height = max(self.height, y + 4)

    def heading(self, title: str, subtitle: str) -> None:
        room = self.width - 2 * MARGIN
        self.text(MARGIN, 28, shortened(title, 20, room), "heading")
        self.text(MARGIN, 47, shortened(subtitle, 11.5, room), "dim")

    def rect(self, x: float, y: float, width: float, height: float, style: str) -> None:
        corner = {"rx": 5} if style in ("box", "outer") else {}
        self._add("rect", style, None, x=x, y=y, width=width, height=height, **corner)
        self.height = max(self.height, y + height)

    def stack(
        self, x: float, y: float, width: float, height: float, style: str, count: int
    ) -> None:
        """A box, with up to two of its copies showing behind it."""
        for behind in reversed(range(min(count, 3))):
            self.rect(x + 4 * behind, y + 3 * behind, width, height, style)

    def circle(self, x: float, y: float, radius: float, style: str) -> None:
        self._add("circle", style, None, cx=x, cy=y, r=radius)

    def path(self, steps: str, style: str) -> None:
        self._add("path", style, None, d=steps)

    def arrow(self, points: Sequence[Point], both_ways: bool = False) -> None:
        self.path("M" + "L".join(f"{x:g} {y:g}" for x, y in points), "line")
        legs = list(pairwise(points))
        self._tip(*legs[-1])
        if both_ways:
            self._tip(*legs[0][::-1])

    def _tip(self, start: Point, end: Point) -> None:
        (x, y), angle = end, math.atan2(end[1] - start[1], end[0] - start[0])
        corners = [
            (x - 9 * math.cos(angle + a), y - 9 * math.sin(angle + a)) for a in (-0.45, 0.45)
        ]
        self.path("M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in [end, *corners]) + "Z", "tip")

    def usage(self, x: float, y: float, width: float, usage: Usage | None) -> None:
        """A bar with its figures below it. `y` is the bar's top."""
        if usage is None:
            return
        self.rect(x, y, width, 7, "idle")
        self.rect(x, y, width * usage.busy, 7, "busy")
        self.rect(x + width * usage.busy, y, width * usage.stalled, 7, "stalled")
        self.text(x, y + 19, usage.words(), "small")

    def usage_key(self, y: float) -> None:
        x = float(MARGIN)
        meanings = "busy", "stalled: has a job, but waits for another part", "idle"
        for style, meaning in zip(("busy", "stalled", "idle"), meanings, strict=True):
            self.rect(x, y - 9, 26, 10, style)
            self.text(x + 32, y, meaning, "small")
            x += 50 + text_width(meaning, 11)
        self.text(x, y, "Shares of the simulated time.", "small dim")

    def element(self, style: str = "") -> str:
        """For a page that has diagram.css."""
        width, height = f"{self.width:g}", math.ceil(self.height + 14)
        return "\n".join(
            [
                f'<svg xmlns="http://www.w3.org/2000/svg" class="g6 {style}" width="{width}" '
                f'height="{height}" viewBox="0 0 {width} {height}" '
                f'aria-label="{escape(self.description)}">',
                f'<rect class="paper" width="{width}" height="{height}"/>',
                *self._shapes,
                "</svg>",
            ]
        )

    def document(self, always_light: bool = False) -> str:
        """A file of its own."""
        first, rest = self.element("light" if always_light else "").split("\n", 1)
        style = f"<style>\n{STYLE.read_text('utf-8')}</style>"
        return f"<!-- {MARK}, format {FORMAT_VERSION} -->\n{first}\n{style}\n{STRIPES}\n{rest}\n"
