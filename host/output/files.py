"""Writing results.

A file appears whole or not at all, and holds nothing that varies between runs.
"""

import csv
import json
import os
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

PARTIAL = ".partial"


@contextmanager
def replacing(path: Path, previous: Path | None = None) -> Iterator[Path]:
    """Yields a place to write to, which then takes the place of `path` in one step."""
    # No two writers share it, and no pattern of results matches it.
    partial = path.with_name(f".{path.name[:50]}.{secrets.token_hex(8)}{PARTIAL}")
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        if previous and path.exists():
            path.replace(previous)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", errors="backslashreplace", newline="\n")


def write_json(path: Path, data: Any) -> None:
    write_text(path, json.dumps(data, indent=2, allow_nan=False) + "\n")


def write_yaml(path: Path, data: Any) -> None:
    yaml = YAML()
    yaml.width = 4096
    with replacing(path) as partial:
        yaml.dump(data, partial)


def _cell(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    formula = isinstance(value, str) and value.lstrip(" ")[:1] in tuple("=+-@\t\r\n")
    return f"'{value}" if formula else value


def write_csv(
    path: Path, rows: Iterable[Mapping[str, Any]], version: int = 1, columns: Iterable[str] = ()
) -> None:
    """The columns are all keys in order of appearance, and last the version of the file's
    format.
    """
    table = list(rows)
    columns = list(dict.fromkeys([*columns, *(key for row in table for key in row)]))
    with (
        replacing(path) as partial,
        partial.open("w", newline="", encoding="utf-8", errors="backslashreplace") as file,
    ):
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow([*map(_cell, columns), "format_version"])
        writer.writerows([*(_cell(row.get(key, "")) for key in columns), version] for row in table)


def append_csv(path: Path, row: Mapping[str, Any], version: int = 1) -> None:
    with path.open("a", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerow([*map(_cell, row.values()), version])
