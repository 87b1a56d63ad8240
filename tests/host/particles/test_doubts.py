"""What does not look like particles gets a warning or a refusal, and an ordinary file neither."""

import json
from pathlib import Path

import numpy as np
import pytest

from host import InputError, Simulation
from host.particles.formats import tables
from host.particles.reading import read
from host.workloads.table import WORKLOADS
from tests.conftest import FAULTS

FILES = FAULTS / "files"


def notes_on(table, header="", columns=()):
    lines = (" ".join(f"{v:.8g}" if isinstance(v, float) else str(v) for v in row) for row in table)
    Path("f").write_text(header + "\n".join(lines) + "\n")
    return read(Path("f"), None, columns).notes


def cluster(n, seed=1, equal=True):
    table = np.random.default_rng(seed).normal(size=(n, 7))
    table[:, 0] = 1 / n if equal else np.exp(table[:, 0])
    return table


def inspected(cli, *arguments):
    return json.loads(cli("inspect", *arguments, "--json")[1])


def test_a_last_row_of_parameters(cli):
    (note,) = inspected(cli, FILES / "trailer.10")["notes"]
    assert "trailer.10:41 is read as a particle, but is unlike the others" in note
    Path("f").write_text("".join((FILES / "trailer.10").read_text().splitlines(True)[:40]))
    found = inspected(cli, "f")
    assert (found["n"], round(found["energy"], 10), found["notes"]) == (40, -0.3682323884, [])


@pytest.mark.parametrize("equal", [True, False])
@pytest.mark.parametrize("place", [0, 20, 40])
@pytest.mark.parametrize(
    "row",
    [
        [520, 0, 0.9, 0.8, 0.04, 0, -0.5],
        [0.025, 0.02, 1, 10, 0.5, 0, 100],
        [523.217, 0.1234567, 0.9876543, 3.1415927, 0.0412345, 0.1717171, -29.512345],
        [40, 0.02, 1, 1, 0.5, 0, 1],
        [0.025, 50, 0, 0, 0, 0, 0],
        [90, 40, 0.2, 0, 0, 0.02, 0],
        [520, 0, 0, 0, 0.04, 0, 0],
        [150, 0, 0, 0, 1, 0.5, 0.1],
    ],
)
def test_other_rows_of_parameters(row, place, equal):
    table = np.insert(cluster(40, equal=equal), place, row, axis=0)
    assert [note.split()[0] for note in notes_on(table)] == [f"f:{place + 1}"]
    assert notes_on(table, "41\n") == notes_on(table, "m x y z vx vy vz\n") == ()


def test_two_rows_of_parameters_do_not_hide_each_other():
    table = np.vstack([cluster(40), [[52, 0, 1, 4, 0, 0, -9], [50, 1, 1, 5, 0, 0, -9]]])
    np.save("f.npy", table)
    assert [note[:13] for note in read(Path("f.npy")).notes] == ["f.npy: row 40", "f.npy: row 41"]


def test_five_rows_of_parameters():
    notes = notes_on(np.vstack([cluster(200), *[[52, 0, 1, 4, 0.1, 0, -9]] * 5]))
    assert [note.split()[0] for note in notes] == [f"f:{line}" for line in range(201, 206)]


def test_a_count_and_an_end_mark_that_are_filled_up_with_zeros():
    (note,) = notes_on([[40, *[0] * 6], *cluster(40)])
    assert note.startswith("f:1 ") and "the number of the other rows" in note
    (note,) = notes_on([*cluster(40), [0] * 7])
    assert note.startswith("f:41 ") and "nothing but zeros" in note


def test_a_row_of_parameters_after_four_particles():
    (note,) = notes_on([*cluster(4), [52, 0, 0.9, 3.8, 0.04, 0, -9.5]])
    assert note.startswith("f:5 ")


def test_a_row_of_totals():
    (note,) = notes_on([*cluster(40), cluster(40).sum(axis=0)])
    assert note.startswith("f:41 ") and "the sums of the other rows" in note


def test_a_table_that_was_pasted_in_twice():
    (note,) = notes_on([*cluster(40), *cluster(40)])
    assert note.startswith("f:41: the first 40 rows come again")


def test_the_mass_in_the_last_column(cli):
    (note,) = inspected(cli, FILES / "mass_last.txt")["notes"]
    assert "column 7 looks more like it: it is 0.125 in every row" in note
    assert "`columns: [x, y, z, vx, vy, vz, m]`" in note
    found = inspected(cli, FILES / "mass_last.txt", *note.split("`")[-2].split())
    assert (found["mass"], round(found["energy"], 10), found["notes"]) == (1, -0.6699389531, [])


@pytest.mark.parametrize("masses", ["equal", "unit sum", "any"])
@pytest.mark.parametrize("names", ["x y z vx vy vz m", "x y z m vx vy vz", "id x y z vx vy vz m"])
def test_the_mass_elsewhere(names, masses):
    draw = np.random.default_rng(2)
    m = {"equal": np.full(30, 2.0), "unit sum": draw.dirichlet([1] * 30), "any": draw.random(30)}
    columns = dict(zip("xyz", 100 * draw.random((3, 30)), strict=True))
    columns |= dict(zip(["vx", "vy", "vz"], draw.normal(size=(3, 30)), strict=True))
    columns |= {"m": m[masses], "id": np.arange(30)}
    (note,) = notes_on(np.column_stack([columns[name] for name in names.split()]))
    assert f"--columns {names.replace(' ', ',')}`" in note


@pytest.mark.parametrize("names", ["x y z vx vy vz m", "x y z m vx vy vz"])
def test_a_spectrum_of_masses_among_columns_that_are_all_positive(names):
    draw = np.random.default_rng(2)
    salpeter = 0.1 * draw.uniform(0.02, 1, 100) ** (-1 / 1.35)
    table = np.insert(draw.random((100, 6)), names.split().index("m"), salpeter, axis=1)
    (note,) = notes_on(table)
    assert f"--columns {names.replace(' ', ',')}`" in note


def test_a_column_of_dates_is_a_refusal(cli):
    status, _, err = cli("inspect", FILES / "several_dates.csv")
    assert (status, "'date(JD)' shows the same 3 bodies at 4 dates" in err) == (2, True)


def orbits(by_date, masses, step):
    """Rows of a body's number, a date, and the usual seven."""
    rows = []
    for date in range(4):
        for k, (radius, mass) in enumerate(zip([1, 1.7, 3], masses, strict=True)):
            turn = np.exp(1j * (2 * k + step * date * radius**-1.5))
            x, v = radius * turn, 1j * turn / radius**0.5
            rows.append([k + 5, date + 50, mass, x.real, x.imag, 0.0, v.real, v.imag, 0.0])
    return rows if by_date else sorted(rows)


@pytest.mark.parametrize("by_date", [True, False])
def test_the_same_bodies_at_several_dates(by_date):
    same = "the same 3 bodies at 4 dates"
    far_apart, close = orbits(by_date, [1.0] * 3, 9), orbits(by_date, [1.0] * 3, 0.1)
    unequal = orbits(by_date, [1.0, 2.0, 0.5], 9)
    for table, columns in (
        ([[row[0], *row[2:]] for row in far_apart], ()),
        ([[f"star{row[0]}", *row[2:]] for row in far_apart], ()),
        ([row[2:] for row in close], ()),
        ([row[1:] for row in unequal], ()),
        ([[f"May{row[1]}", *row[2:]] for row in unequal], ["skip m x y z vx vy vz"]),
    ):
        assert [same in note for note in notes_on(table, "", columns)] == [True]
    with pytest.raises(InputError, match=same):
        dated = [[f"b{row[0]}", f"2024-01-{row[1]}", *row[2:]] for row in far_apart]
        notes_on(dated, "Body Date m x y z vx vy vz\n")


def test_ids_that_start_again_after_a_body_was_lost():
    ids = [0, 1, 2, 3, 4, 0, 1, 2, 4]
    assert "the same 5 bodies at 2 dates" in notes_on(np.column_stack([ids, cluster(9)]))[0]


def snapshots(n, equal=True):
    """Three dates of a cluster, too far apart for a row to show where its body goes."""
    table, found = cluster(n, equal=equal), []
    mass, x, v = table[:, :1] / table[:, 0].sum(), table[:, 1:4], table[:, 4:] / 2
    for step in range(600):
        if step % 200 == 0:
            found.append(np.hstack([mass, x, v]))
        way = x - x[:, None]
        v = v + 0.02 * (mass * way / (np.square(way).sum(2, keepdims=True) + 0.01) ** 1.5).sum(1)
        x = x + 0.02 * v
    return found


@pytest.mark.parametrize("equal", [True, False])
@pytest.mark.parametrize("n", [2, 3, 30])
def test_dates_far_apart_show_in_what_is_conserved(n, equal):
    for axis in 0, 1:  # date after date, and body after body
        (note,) = notes_on(np.stack(snapshots(n, equal), axis).reshape(-1, 7))
        assert f"the same {n} bodies at 3 dates" in note


@pytest.mark.parametrize("name", ["step", "Frame", "snapshot", "year", "timestamp", "time_days"])
def test_other_names_for_a_column_of_dates(name):
    header, dates = f"{name} m x y z vx vy vz\n", np.repeat([1, 2], 5)
    (note,) = notes_on(np.column_stack([dates, cluster(10)]), header)
    assert f"the column '{name}' differs between rows" in note
    with pytest.raises(InputError, match="the same 5 bodies at 2 dates"):
        notes_on(np.column_stack([dates, np.vstack(snapshots(5)[:2])]), header)
    assert notes_on(np.column_stack([np.arange(10) ** 2, cluster(10)]), header) == ()


@pytest.mark.parametrize("ids", [[0, 1, 2, 3, 2, 0, 3, 1], [0, 0, 0, 1, 1, 2, 2, 3]])
def test_ids_that_come_again_in_any_order(ids):
    assert "the same 4 bodies" in notes_on(np.column_stack([ids, cluster(8)]))[0]


@pytest.mark.parametrize("comment", ["# t = {}", "# Time: {} Myr", "% --- snapshot {} ---"])
def test_comments_that_state_several_times(comment):
    def notes(second):
        rows = [[comment.format(0)], *cluster(3), [comment.format(second)], *cluster(4, 2)]
        return notes_on(rows)

    assert [note[:23] for note in notes(1)] == ["f:5 states another time"]
    assert notes(0) == ()


def test_dates_of_different_bodies_get_a_warning_and_one_date_does_not():
    header = "epoch m x y z vx vy vz\n"
    (note,) = notes_on([[k, *row] for k, row in enumerate(cluster(5))], header)
    assert "the column 'epoch' differs between rows" in note
    assert notes_on([[2451545.0, *row] for row in cluster(5)], header) == ()
    assert read(Path("f")).particles.t == 0


def around_a_star(radii, angles):
    turn = np.exp(1j * angles)
    x, v, zero = radii * turn, 1j * turn / np.sqrt(radii), 0 * angles
    planets = np.column_stack([1e-5 + zero, x.real, x.imag, zero, v.real, v.imag, zero])
    return np.vstack([[1, 0, 0, 0, 0, 0, 0], planets])


RADII = np.array([0.387, 0.723, 1, 1.524, 5.203, 9.537, 19.19, 30.07])
LATTICE = np.indices((4, 4, 4)).reshape(3, -1).T + 0.5
RING = around_a_star(np.ones(63), np.arange(63) * 2 * np.pi / 63)
STARS, APART = cluster(40, equal=False), np.array([0, 6, 1, 0, -0.3, 0, 0])
MERGER = np.vstack([STARS + APART, STARS - APART])
BINARIES = (STARS[:, None] + np.outer([1, -1], [0, 1e-3, 0, 0, 0, 1, 0])).reshape(-1, 7)
PLANETS = around_a_star(RADII, np.arange(8.0) ** 2)
DISC = around_a_star(np.linspace(0.5, 2, 50), np.arange(50.0) ** 2)
ORDINARY = {
    "a Sun among planets": PLANETS,
    "a comet that was typed in": np.vstack([PLANETS, [1e-12, 100, 20, 0, -0.1, 0, 0]]),
    "planets in the middle of a box": np.add(PLANETS, [0, 100, 100, 100, 0, 0, 0]),
    "random numbers": np.random.default_rng(1).random((60, 7)),
    "a passing star": np.vstack([PLANETS, [0.5, -500, 100, 0, 1, 0, 0]]),
    "a black hole that falls in": np.vstack([[0.2, 2, 0, 0, -0.1, 0.3, 0], cluster(50)]),
    "two discs that meet": np.vstack([DISC + APART, DISC * [0.25, 1, 1, 1, 0.5, 0.5, 0.5] - APART]),
    "a star as heavy as its disc has bodies": DISC * [50, 1, 1, 1, *[50**0.5] * 3],
    "a Sun and planets in a line": around_a_star(RADII, np.zeros(8)),
    "a Sun last": around_a_star(RADII, np.arange(8.0))[::-1],
    "a Sun, a planet and its moons": np.vstack(
        [[1, 0, 0, 0, 0, 0, 0], 1e-3 * cluster(9) + [0, 5.2, 0, 0, 0, 0.44, 0]]
    ),
    "a star and a ring": RING,
    "a ring": RING[1:],
    "a black hole at the centre": np.vstack([cluster(50), [5, 0, 0, 0, 0, 0, 0]]),
    "an escaper": np.vstack([cluster(50), 30 * cluster(1, 5) * [1 / 1500, *[1] * 6]]),
    "a cluster that moves": np.add(cluster(50, equal=False), [0, 80, 80, 80, 0, 0, 20]),
    "a cold box": np.abs(cluster(50, equal=False)) * [1, 1, 1, 1, 0, 0, 0],
    "a lattice in a flow": np.hstack([np.ones((64, 1)), LATTICE, 0 * LATTICE + [1, 0, 0]]),
    "binaries of two masses": np.column_stack([[0.6, 0.4] * 20, cluster(40)[:, 1:]]),
    "three classes of mass": np.column_stack([np.repeat([1.0, 2, 4], 20), cluster(60)[:, 1:]]),
    "two kinds": np.column_stack([np.repeat([1, 2], 20), cluster(40)]),
    "three kinds": np.column_stack([np.repeat([1, 2, 3], 20), cluster(60)]),
    "two kinds in turn": np.column_stack([[1, 2] * 20, cluster(40)]),
    "a lattice of four masses": np.column_stack([LATTICE[:, 2], LATTICE, 0 * LATTICE]),
    "a merger of two copies": MERGER,
    "a merger in which the ids start again": np.column_stack([np.arange(80) % 40, MERGER]),
    "a cluster and its mirror image": np.vstack([cluster(40), cluster(40) * [1, *[-1] * 6]]),
    "binaries with one id each": np.column_stack([np.arange(80) // 2, BINARIES]),
}


@pytest.mark.parametrize("name", ORDINARY)
def test_ordinary_tables_get_no_warning(name):
    assert notes_on(ORDINARY[name]) == ()


def test_small_random_systems_get_no_warning():
    for seed in range(300):
        assert (notes_on(cluster(2 + seed % 15, seed, equal=seed % 2)), seed) == ((), seed)


MODELS = {
    model: name for name, workload in reversed(WORKLOADS.items()) for model in workload.MODELS
}


@pytest.mark.filterwarnings("ignore:The softening")
@pytest.mark.parametrize("model", MODELS)
def test_every_models_snapshots_get_no_warning_even_without_their_header(model):
    config = {"particles": {"model": model, "n": 500}, "workload": {"name": MODELS[model]}}
    simulation = Simulation(config | {"engine": "float64"})
    for t in 0, 1 / 64:
        simulation.advance(t)
        tables.write(Path("f"), simulation.particles)
        assert read(Path("f")).notes == ()
        assert notes_on(np.loadtxt("f")[:, :7]) == ()
