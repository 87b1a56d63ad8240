import ast
import csv
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from host.output.files import append_csv, write_csv
from tests.conftest import FAULTS
from tests.test_style import SOURCES

SIGNS = "=+-@\uff1d\uff0b\uff0d\uff20"  # and their full-width forms
BLANKS = " \t\r\n\x00\x0b\x85\xa0\u200b\u2028\u3000\ufeff"
TEXTS = st.text(st.sampled_from(SIGNS + BLANKS + ",;\"'x1"), max_size=6) | st.text()


def rows_of(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file, strict=True))


@given(TEXTS)
def test_any_text_comes_back_as_one_cell_and_never_as_a_formula(text):
    path, row = Path("table.csv"), {text: text, "after": -1}
    write_csv(path, [row])
    append_csv(path, row)
    rows = rows_of(path)
    assert [rest for _, *rest in rows] == [["after", "format_version"], ["-1", "1"], ["-1", "1"]]
    for cell, *_ in rows:
        assert cell in (text, f"'{text}")
        assert not cell.lstrip(BLANKS).startswith(tuple(SIGNS))
        assert not cell.startswith(("\t", "\r"))


@pytest.mark.parametrize(
    ("value", "cell"),
    [
        ("plain text", "plain text"),
        ("étoiles", "étoiles"),
        (None, ""),
        (True, "True"),
        (-1e-7, "-1e-07"),
        (np.float64(-0.1), "-0.1"),
        (np.int64(-3), "-3"),
        (Path("=a"), "'=a"),
        ("x;=1+1", '"x;=1+1"'),
        ("x\t=1+1", '"x\t=1+1"'),
        ("\udce9", '"\\udce9"'),  # a byte of a file's name that is no UTF-8
    ],
)
def test_cells_as_they_are_written(value, cell):
    write_csv(Path("table.csv"), [{"a": value}])
    assert Path("table.csv").read_bytes() == f"a,format_version\n{cell},1\n".encode()


def test_a_carriage_return_in_a_sweep_stays_in_its_cell(cli):
    assert cli("sweep", FAULTS / "runs/sweep_cell.yaml", "--out", "out", "--processes", 1)[0] == 0
    rows = rows_of("out/sweep.csv")
    assert [row[0] for row in rows] == ["machine.rounding", "jam", "x\r=1+1"]
    assert len({len(row) for row in rows}) == 1


def other_csv_writers(text):
    """The lines that call a library's CSV writer, or write to a .csv by another way."""
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Call):
            name, call = ast.unparse(node.func).rpartition(".")[2], ast.unparse(node)
            opens = name == "open" and any(f"'{mode}" in call for mode in "wax")
            writes = opens or name in ("write_text", "write_bytes", "replacing", "savetxt")
            if name in ("writer", "DictWriter", "to_csv") or (writes and ".csv" in call):
                yield node.lineno


def test_every_csv_goes_through_the_one_writer():
    others = "csv.writer(f)\nwrite_text(out / 'a.csv', t)\n(out / f'{a}.csv').open('w')\n"
    assert list(other_csv_writers(others + "write_csv(out / 'a.csv', rows)")) == [1, 2, 3]
    found = [
        (path, line) for path in SOURCES for line in other_csv_writers(path.read_text("utf-8"))
    ]
    assert found == []
