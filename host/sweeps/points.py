"""A sweep file as a list of points, and the work of one point."""

import hashlib
import itertools
import json
import math
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from grape6.spec import Strict
from host import upgrades
from host.errors import InputError, RunStopped
from host.runs.config import KEYS, read_config
from host.settings.document import Document, split
from host.settings.values import checked, number, section, suggestion

MAX_POINTS = 100_000


class Command(Strict):
    command: Literal["run", "estimate"] = "run"


class Point(NamedTuple):
    values: dict[str, Any]  # what this point varies
    command: str
    config: dict[str, Any] | None  # resolved; None if the settings are refused
    refusal: str = ""
    stated: frozenset[str] = frozenset()  # the machine's keys that the user gave

    def key(self) -> str:
        """Equal for equal work, so that a finished point is known again in a changed sweep."""
        return self._digest(self.config and upgrades.point_identity(self.config))

    def former_key(self) -> str:
        """Under which a folder may hold this point with a timing that has since been corrected."""
        return self._digest(self.config and upgrades.former_identity(self.config, self.stated))

    def _digest(self, config: dict[str, Any] | None) -> str:
        digest = hashlib.sha256(json.dumps([self.command, config], sort_keys=True).encode())
        if self.config and (file := self.config["particles"].get("file")):
            try:
                with open(file, "rb") as particles:  # noqa: PTH123
                    digest.update(hashlib.file_digest(particles, "sha256").digest())
            except OSError:
                pass  # the point will fail, and say why
        return digest.hexdigest()[:24]


def _variations(document: Document, place: tuple[str, ...], value: Any) -> dict[str, Any]:
    """Dotted keys with their values. Nested sections mean the same."""
    if not isinstance(value, Mapping):
        raise document.error(place, "expected keys such as `particles.n: ...`")
    found = {}
    for key, item in value.items():
        nested = item.items() if isinstance(item, Mapping) and "." not in key else None
        for dotted, values in [(f"{key}.{k}", v) for k, v in nested] if nested else [(key, item)]:
            if dotted not in KEYS:
                raise document.error(
                    (*place, key), f"unknown key; {suggestion(dotted, KEYS, 'keys')}"
                )
            found[dotted] = values
    return found


def _shown(value: Any) -> Any:
    """A number as a number, so that the column can be plotted."""
    if isinstance(value, str) and (parsed := number(value)) is not None:
        return int(parsed) if parsed % 1 == 0 and abs(parsed) < 2**53 else parsed
    return json.dumps(value) if isinstance(value, list | dict) else value


def read_points(document: Document) -> list[Point]:
    """Every entry of `list` with every combination of `grid`."""
    top = section(document, (), document.data, ["base", "grid", "list", "command"])
    command = checked(Command, document, (), {k: top[k] for k in top.keys() & {"command"}}).command
    base = document.run_under("base")
    grid = _variations(document, ("grid",), top.get("grid") or {})
    entries = top.get("list") or []
    if not isinstance(entries, list) or not (grid or entries):
        raise document.error(
            ("list",) if entries else (), "a sweep needs a `grid` of keys, or a `list` of points"
        )
    listed = [_variations(document, ("list", str(k)), entry) for k, entry in enumerate(entries)]
    for key, values in grid.items():
        if not isinstance(values, list) or not values or any(key in entry for entry in listed):
            raise document.error(
                ("grid", key), "expected a list of values, for a key that `list` leaves alone"
            )
    if (count := math.prod(map(len, grid.values())) * (len(listed) or 1)) > MAX_POINTS:
        raise document.error(("grid",), f"gives {count:,} points, and the limit is {MAX_POINTS:,}")

    points = []
    for entry, *combination in itertools.product(listed or [{}], *grid.values()):
        values, own = entry | dict(zip(grid, combination, strict=True)), base.copy()
        shown = {key: _shown(value) for key, value in values.items()}
        try:
            for key, value in values.items():
                if split(key)[-1] == "file" and isinstance(value, str):
                    value = str(document.path((), value).resolve())
                own.put(key, value, document.places.get(("grid", key), document.name))
            read = read_config(own)
            points.append(Point(shown, command, read.resolved(), stated=read.machine.changed))
        except InputError as error:
            points.append(Point(shown, command, None, str(error)))
    if not any(point.config for point in points):
        raise InputError(points[0].refusal)
    return points


def work(command: str, config: dict[str, Any]) -> dict[str, Any]:
    """What a worker does. One thread each, since the workers fill the processors."""
    from host.estimating.estimate import estimate
    from host.runs.run import Run

    warnings: list[str] = []
    try:
        if command == "run":  # on one thread, as all work is until it is given more
            job = Run(None, say=warnings.append)
            result = job.complete(read_config(Document(config)), False, False, None)
        else:
            result = estimate(config)
    except (InputError, RunStopped) as error:
        return {"status": "failed", "error": str(error)}
    # The column was released under the name `remarks`.
    return {"status": "ok", "error": "", **result} | ({"remarks": warnings} if warnings else {})
