"""The terminal. Results go to standard output; progress, warnings and errors to standard error."""

import json
import sys
import textwrap
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from host.cli import heartbeat
from host.output.wording import cell, duration

QUIET_SECONDS = 5  # between the lines of `stages`


def _console(stderr: bool = False) -> Console:
    """Users' text is never read as markup. In a pipe no line is folded."""
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else 200
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def note(message: str) -> None:
    heartbeat.postpone()
    print(message, file=sys.stderr, flush=True)


@contextmanager
def warnings_as_notes() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = lambda message, *_, **__: note(str(message))
        yield


def print_json(data: Any) -> None:
    print(json.dumps(data, indent=2, allow_nan=False))


def _print(table: Table) -> None:
    console = _console()
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def print_facts(facts: Iterable[tuple[str, str]]) -> None:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    table.add_column(overflow="fold")
    for fact in facts:
        table.add_row(*fact)
    _print(table)


def print_table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table, cells = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False), list(rows)
    for k, column in enumerate(columns):
        numeric = all(row[k].lstrip("+-")[:1].isdigit() or not row[k] for row in cells)
        table.add_column(column, justify="right" if numeric else "left", overflow="fold")
    for row in cells:
        table.add_row(*row)
    _print(table)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[..., None]]:
    """Yields a function to call with the share that is done, and perhaps with one that says more.

    A log gets a line now and then, even while one long step gives nothing to report.
    """
    from rich import progress

    console = _console(stderr=True)
    columns = (progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeRemainingColumn())
    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        *columns,
        progress.TextColumn("left, after"),
        progress.TimeElapsedColumn(),
        console=console,
        transient=True,
        refresh_per_second=4,
        disable=not console.is_terminal,
    )
    task = bar.add_task(title, total=1)
    pause, shown, first = 0.1 if console.is_terminal else 10, time.monotonic(), None

    def update(share: float, status: Callable[[], str] | None = None) -> None:
        nonlocal shown, first
        now = time.monotonic()
        if first is None:  # the start, which may have had to compile, says nothing of the pace
            first, shown = (now, share), now
        if now - shown >= pause and share > first[1]:
            shown = now
            heading = f"{title} ({status()})" if status else title
            bar.update(task, completed=share, description=heading)
            if not console.is_terminal:
                left = (now - first[0]) * (1 - share) / (share - first[1])
                note(f"{heading}: {share:.0%} done, about {duration(max(left, 1))} left")

    def still_working(seconds: float) -> None:
        note(f"{title}: still working, after {duration(seconds)}")

    with bar, nullcontext() if console.is_terminal else heartbeat.beating(still_working):
        yield update


@contextmanager
def stages(title: str) -> Iterator[Callable[[str], None]]:
    """Yields a function to call with what is being done. Long work gets a line now and then.

    Unlike a bar, it goes on while one long call is at work.
    """
    stage, start, ended = "starting", time.monotonic(), threading.Event()

    def enter(words: str) -> None:
        nonlocal stage
        stage = words

    def report() -> None:
        while not ended.wait(QUIET_SECONDS):
            note(f"{title}, after {time.monotonic() - start:.0f} s: {stage}")

    reporter = threading.Thread(target=report, daemon=True)
    reporter.start()
    try:
        yield enter
    finally:
        ended.set()
        reporter.join()


def computing(threads: int | None = 1) -> AbstractContextManager[None]:
    """Around the work of a command: it gives the threads, and explains a pause to compile."""
    from host.output.compiling import announce_compilation
    from host.settings.threads import using_threads

    def explain_pause(message: str) -> None:
        note(message)
        heartbeat.postpone(60)  # the message has said that it may take a minute

    announce_compilation(explain_pause)
    return using_threads(threads)


def print_rows(rows: Sequence[Mapping[str, Any]]) -> None:
    if rows:
        print_table(list(rows[0]), ([cell(value) for value in row.values()] for row in rows))


def print_paragraphs(paragraphs: Iterable[str], indent: str = "  ") -> None:
    width = min(_console().width, 100) if sys.stdout.isatty() else 10_000
    for text in paragraphs:
        print(
            textwrap.fill(
                text,
                width,
                subsequent_indent=indent,
                break_on_hyphens=False,
                break_long_words=False,
            )
        )
