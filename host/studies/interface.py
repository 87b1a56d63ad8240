"""What a study declares. This file imports nothing heavy, since the command's help reads it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeAlias, TypeVar

if TYPE_CHECKING:
    from pathlib import Path

    from matplotlib.axes import Axes

    from grape6.spec import Strict
    from host.output.reports import Rows
    from host.studies.bench import Bench

Tables: TypeAlias = "dict[str, Rows]"
S = TypeVar("S", bound="Strict")


class Summary(NamedTuple):
    """What a reader with ten seconds gets. With the report's path it fills 30 lines at most."""

    answer: str  # one sentence, which also heads the lead picture
    conditions: str  # those that decide the answer, such as the softening
    table: Rows  # up to 8 rows, with headings for people
    findings: list[str]  # up to 5, each of one or two sentences and three numbers at most


class Lead(NamedTuple):
    """The picture with the answer marked on it. The answer and its conditions are set around it."""

    caption: str
    draw: Callable[[list[Axes], Tables], None]
    widths: tuple[float, ...] = (1,)  # of its panels, side by side


class Plot(NamedTuple):
    """A further picture, for the report."""

    name: str
    caption: str
    draw: Callable[[Path, Tables], None]


class MachineFile(NamedTuple):
    """A machine that a study recommends."""

    name: str
    title: str
    keys: Callable[[Tables, Bench], dict[str, Any] | None]


@dataclass(frozen=True)
class Procedure(Generic[S]):
    """How a study is done. All that it says and draws comes from the tables that it measured."""

    settings: type[S]
    measure: Callable[[S, Bench], Tables]
    summarise: Callable[[Tables], Summary]
    method: Sequence[str]  # paragraphs, for the end of the report
    lead: Lead
    plots: Sequence[Plot] = ()
    machine_file: MachineFile | None = None


class Topic(NamedTuple):
    name: str
    question: str
    load: Callable[[], Procedure[Any]]
    # The keys whose place a user's run takes. None if the study cannot be made on a run.
    replaced_by_run: tuple[str, ...] | None = None
    # Groups of keys with lists, of which every combination is measured. Their number has a limit.
    crossed: tuple[tuple[str, ...], ...] = ()
