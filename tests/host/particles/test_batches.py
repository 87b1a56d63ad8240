"""Reading many lines at once gives what reading each with care gives."""

import random
from pathlib import Path

import pytest

from host import InputError
from host.particles.formats.rows import Rows
from host.particles.reading import read
from tests.host.particles.test_no_silent_loss import damaged, good_file
from tests.host.particles.test_reading import TIMED, TIMELESS

NAMES = ["a", "HD_7", '"a b"', "#3", "x #3", "50%", "% a", "Total", "433", "1,5", "", "2001-01-01"]


def outcome():
    try:
        reading = read(Path("f"))
    except InputError as refusal:
        return str(refusal)
    return reading.particles.sha256(), reading.notes, reading.account


def some_file(draw):
    if draw.random() < 0.3:
        lines = draw.choice([*TIMELESS.values(), *TIMED["counted"], *TIMED["stoa"]]).splitlines()
        return "\n".join(lines + draw.choices(lines[-4:], k=draw.choice([0, 12]))) + "\n"
    above, rows, mark = good_file(draw, 12)
    respell = draw.choice([str, lambda word: word.replace("e", "D"), '"{}"'.format])
    rows = [list(map(respell, row)) for row in rows]
    for _ in range(draw.randrange(3)):
        draw.choice(rows)[draw.choice([0, -1])] = draw.choice(NAMES)
    lines = list(map(mark.join, rows))
    if draw.random() < 0.4:
        k = draw.randrange(len(rows))
        lines[k] = damaged(draw, rows[k], mark)
    return "\n".join([*above, *lines]) + "\n"


def test_batches_change_nothing(monkeypatch):
    draw, were_read = random.Random(1), 0
    for _ in range(1000):
        Path("f").write_text(text := some_file(draw), encoding="utf-8")
        with monkeypatch.context() as patch:
            patch.setattr(Rows, "_read_quickly", lambda *_: False)
            careful = outcome()
        assert (outcome(), text) == (careful, text)
        were_read += not isinstance(careful, str)
    assert were_read > 300


@pytest.mark.parametrize(
    "row",
    [
        "star_{} 1.5 1 2 3 4 5 6",
        '"HD {}"\t1.5 1 2 3 4 5 6',
        '"Star #{}, old","1.5","1","2","3","4","5","6"',
        "#{} 1.5 1 2 3 4 5 6",
        "1.5D0 {} 2d-3 3 4 5 6",
        "1,5;{};2;3;4;5;6",
        "1.5\n{} 2 3\n4 5 6\n",
    ],
)
def test_usual_rows_need_no_care(row, monkeypatch):
    Path("f").write_text("".join(row.format(k) + "\n" for k in range(1000)))
    careful, calls = Rows._careful, []
    monkeypatch.setattr(Rows, "_careful", lambda *given: calls.append(1) or careful(*given))
    assert (read(Path("f")).particles.mass.sum(), len(calls) < 5) == (1500, True)
