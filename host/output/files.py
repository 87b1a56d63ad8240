"""Writing results.

A file appears whole or not at all, and holds nothing that varies between runs.
"""

import io
import json
import os
import secrets
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain
from numbers import Number
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.scalarstring import DoubleQuotedScalarString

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


def _with_odd_text_quoted(data: Any) -> Any:
    """Outside quotes, a no-break space in a file's name might be read back as a space."""
    if isinstance(data, dict):
        return {key: _with_odd_text_quoted(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_with_odd_text_quoted(value) for value in data]
    odd = isinstance(data, str) and not data.isprintable()
    return DoubleQuotedScalarString(data) if odd else data


def write_yaml(path: Path, data: Any) -> None:
    yaml, text = YAML(), io.StringIO()  # given a path, it would write in the locale's encoding
    yaml.width = 4096
    yaml.dump(_with_odd_text_quoted(data), text)
    write_text(path, text.getvalue())


def _starts_like_a_formula(text: str) -> bool:
    """A spreadsheet may skip spaces and invisible characters, and takes full-width signs too."""
    shown = next((c for c in text if c in "\t\r\n" or (c.isprintable() and c != " ")), "")
    return unicodedata.normalize("NFKC", shown).startswith(tuple("=+-@\t\r\n"))


def _cell(value: Any) -> str:
    """The csv module is not used, since it leaves a lone carriage return unquoted."""
    if value is None or isinstance(value, Number):
        return "" if value is None else str(value)
    text = str(value)
    if _starts_like_a_formula(text):
        text = f"'{text}"
    # Spreadsheets also split at semicolons and tabs, and some readers at any kind of line break.
    if text.isprintable() and not any(mark in text for mark in ',;"'):
        return text
    return '"' + text.replace('"', '""') + '"'


def _write_rows(path: Path, mode: str, rows: Iterable[Iterable[Any]]) -> None:
    """Every row of every CSV file is written here."""
    with path.open(mode, newline="", encoding="utf-8", errors="backslashreplace") as file:
        file.writelines(",".join(map(_cell, row)) + "\n" for row in rows)


def write_csv(
    path: Path, rows: Iterable[Mapping[str, Any]], version: int = 1, columns: Iterable[str] = ()
) -> None:
    """The columns are all keys in order of appearance, and last the version of the file's
    format.
    """
    table = list(rows)
    columns = list(dict.fromkeys([*columns, *(key for row in table for key in row)]))
    cells = ([*map(row.get, columns), version] for row in table)
    with replacing(path) as partial:
        _write_rows(partial, "w", chain([[*columns, "format_version"]], cells))


def append_csv(path: Path, row: Mapping[str, Any], version: int = 1) -> None:
    _write_rows(path, "a", [[*row.values(), version]])
