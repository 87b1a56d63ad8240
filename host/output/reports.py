"""A result as one page of HTML that needs no other file."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2

from host.output.files import write_text
from host.output.wording import cell

FORMAT_VERSION = 1

Rows = list[dict[str, Any]]


def _address(picture: Path | str) -> str:
    kind, data = (
        ("png", picture.read_bytes())
        if isinstance(picture, Path)
        else ("svg+xml", picture.encode())
    )
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"


def write_report(
    path: Path,
    title: str,
    findings: Sequence[str],
    plots: Iterable[tuple[Path | str, str]],
    tables: Mapping[str, Rows],
    command: str,
    method: Sequence[str] = (),
    lead: tuple[Path, str] | None = None,
    overview: Rows | None = None,
) -> None:
    """`plots` are PNG files or SVG texts, with their captions. The template escapes all text.

    A `lead` picture and an `overview` table stand between the first finding and the others.
    """
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters["cell"] = cell
    template = environment.from_string(Path(__file__).with_name("report.html").read_text("utf-8"))
    page = template.render(
        version=FORMAT_VERSION,
        title=title,
        findings=findings,
        lead=lead and (_address(lead[0]), lead[1]),
        overview=overview,
        plots=[(_address(picture), caption) for picture, caption in plots],
        tables={name: rows for name, rows in tables.items() if rows},
        command=command,
        method=method,
    )
    write_text(path, page + "\n")
