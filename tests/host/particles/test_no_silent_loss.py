"""A file gives all its particles, or a warning, or a refusal."""

import json
import random
from pathlib import Path

import h5py
import numpy as np
import pytest

from host import InputError, read_particles
from host.particles.formats import hdf5
from host.particles.reading import read
from tests.conftest import FAULTS
from tests.host.particles.test_reading import NAMES, SAMPLE, TABLE, table_of


@pytest.mark.parametrize(
    ("name", "expected", "note"),
    [
        ("note.csv", {"n": 3, "mass": 1.002}, ""),
        ("note-last.csv", {"n": 3, "mass": 1.002}, ""),
        ("type6.hdf5", {"n": 7}, ""),
        ("group-missing.hdf5", {"n": 4}, "states 5 particles of type 2, but the file holds 0"),
        ("part-of-total.hdf5", {"n": 4}, "states 16 particles of type 1, but the file holds 4"),
        ("tabs.txt", {"n": 2, "mass": 2}, "units in the header are not read"),
        ("id-n-t.txt", {"n": 2, "energy": -0.125}, ""),
        ("t-then-n.txt", {"n": 2, "energy": -0.125}, ""),
        ("n-and-parameters.txt", {"n": 2, "energy": -0.125}, "read as N and parameters"),
        ("wordy_header.csv", {"n": 4, "energy": -0.2373161663}, ""),
        ("petar_offsets.input", {"n": 4, "energy": -0.3342881894}, ""),
    ],
)
def test_files_that_are_read(cli, name, expected, note):
    found = json.loads(cli("inspect", FAULTS / "files" / name, "--json")[1])
    assert {key: found[key] for key in expected} == pytest.approx(expected, abs=1e-10)
    assert [note in said for said in found["notes"]] == [True] * bool(note)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("blanks.csv", "blanks.csv:2: a number is missing"),
        ("comma.txt", "comma.txt:1: '0.0,' is not a number"),
        ("elements.txt", "known columns: a, e, inc, Omega, omega, f."),
        ("sky.txt", "known columns: ra, dec, dist, pmra, pmdec, rv."),
        ("cylindrical.txt", "known columns: R, vR, vT, phi."),
        ("tsf.txt", "NEMO's tsf, which may leave numbers out; give the binary snapshot"),
        ("keyed_bodies.in", "Mercury's layout, with a line of keys such as m= above each body's"),
    ],
)
def test_files_that_are_refused(cli, name, message):
    status, _, err = cli("inspect", FAULTS / "files" / name)
    assert (status, message in " ".join(err.split())) == (2, True)


def good_file(draw, n):
    """The lines above the rows, the rows as fields, and their separator."""
    mark, first = draw.choice([" ", "  ", "\t", ",", ", ", ";", " | "]), draw.choice("-in")
    form = draw.choice(["{!r}", "{:.6e}", "{:.2f}", "{:.0f}"]).format
    rows = [
        [form(draw.uniform(6 * (k == 0), 9) * draw.choice([1, -1] if k else [1])) for k in range(7)]
        for _ in range(n)
    ]
    if mark == ";" and draw.random() < 0.5:
        rows = [[word.replace(".", ",") for word in row] for row in rows]
    names = ["id"] * (first != "-") + NAMES
    rows = [{"-": [], "i": [str(k)], "n": [f"star{k}"]}[first] + row for k, row in enumerate(rows)]
    above = draw.choice([[], ["My stars"], ["# by hand"]])
    if (header := draw.choice([None, "", "# "])) is not None:
        if draw.random() < 0.3:
            names, rows = [*names, "note"], [[*row, "old"] for row in rows]
        above = [*above, header + mark.join(names)]
    return above, rows, mark


JUNK = [*"\"'#%!,;|\t -.ex*/\\:()\0\x1a\u00e9", "//", "NA", "nan", "****", "#N/A", "#1", "", "\n"]


def damaged(draw, row, mark):
    text, junk = mark.join(row), draw.choice(JUNK)
    at, some = draw.randrange(len(text) + 1), draw.sample(range(len(row)), draw.randint(1, 6))
    return draw.choice(
        [
            text[:at] + junk + text[at:],
            text[:at] + junk + text[at + draw.randint(1, 4) :],
            junk + text,
            text[: max(at, len(row[0]) + len(mark) + 1)],
            mark.join(junk if k in some else word for k, word in enumerate(row)),
            mark.join(junk if k == some[0] else word for k, word in enumerate(row)),
            draw.choice(",;|\t ").join(row),
        ]
    )


@pytest.mark.parametrize("seed", range(4))
def test_one_damaged_row_never_costs_a_particle_in_silence(seed):
    draw, path, silent = random.Random(seed), Path("f"), []
    for _ in range(1000):
        above, rows, mark = good_file(draw, n := draw.choice([2, 3, 5]))
        lines = [*above, *map(mark.join, rows)]
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        assert (len(read(path).particles), lines) == (n, lines)
        k = draw.choice([0, draw.randrange(n)])
        if draw.random() < 0.05 and k + len(above):  # the line end before it is lost
            lines[k + len(above) - 1] += lines.pop(k + len(above))
        else:
            lines[k + len(above)] = damaged(draw, rows[k], mark)
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        try:
            reading = read(path)
        except InputError:
            continue
        silent += [lines] * (len(reading.particles) < n and not reading.notes)
    assert silent == []


def test_hdf5_with_empty_types_units_and_other_groups():
    hdf5.write(Path("f"), SAMPLE)
    with h5py.File("f", "a") as file:
        file.create_group("PartType0")
        file["PartType3/Coordinates"] = np.zeros((0, 3))
        file["DMParticles"] = h5py.SoftLink("/PartType1")
    assert (read(Path("f")).notes, read_particles("f").sha256()) == ((), SAMPLE.sha256())
    with h5py.File("f", "a") as file:
        file["Sinks/Coordinates"] = SAMPLE.x
        file.create_group("Units")
    skipped, units = read(Path("f")).notes
    assert ("'Sinks' is skipped" in skipped, "units in the header" in units) == (True, True)


def structured(**fields):
    kinds = [(name, values.dtype, values.shape[1:]) for name, values in fields.items()]
    return np.array(list(zip(*fields.values(), strict=True)), kinds)


@pytest.mark.parametrize(
    ("stored", "columns"),
    [
        (TABLE, ()),
        (np.asfortranarray(TABLE).astype(">f8"), ()),
        (np.column_stack([np.arange(4), TABLE]), ()),
        (TABLE[:, ::-1], NAMES[::-1]),
        (structured(name=np.array(list("abcd")), **dict(zip(NAMES, TABLE.T, strict=True))), ()),
        (structured(pos=SAMPLE.x, vel=SAMPLE.v, mass=SAMPLE.mass), ()),
    ],
)
def test_npy_tables(stored, columns):
    np.save("f.npy", stored)
    reading = read(Path("f.npy"), None, columns)
    assert (reading.format, table_of(reading.particles), reading.notes) == (
        "npy",
        TABLE.tolist(),
        (),
    )


@pytest.mark.parametrize(
    ("stored", "message"),
    [
        (TABLE.T, "it has 4 columns.*Save its transpose"),
        (TABLE.ravel(), r"in the shape \(28,\)"),
        (TABLE * 1j, "complex128"),
        (np.array([{}]), "not a .npy table of numbers"),
        (TABLE[:0], "holds no particles"),
        (structured(mass=SAMPLE.mass, pos=SAMPLE.x), "no column for vx, vy, vz"),
    ],
)
def test_npy_files_that_are_no_such_tables(stored, message):
    np.save("f.npy", stored)
    with pytest.raises(InputError, match=message):
        read_particles("f.npy")


def test_npy_files_that_are_cut_go_on_or_are_packed():
    np.save("f.npy", TABLE)
    whole = Path("f.npy").read_bytes()
    for end in range(6, len(whole), 7):
        Path("f.npy").write_bytes(whole[:end])
        with pytest.raises(InputError, match="cut short"):
            read_particles("f.npy")
    Path("f.npy").write_bytes(2 * whole)
    assert "goes on after its first array" in read(Path("f.npy")).notes[0]
    np.savez("f.npz", TABLE)
    with pytest.raises(InputError, match=r"NumPy \.npz archive; use numpy\.save"):
        read_particles("f.npz")


ROWS = "0.5 1 0 0 0 1 0\n0.25 0 2 0 1 0 0\n"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("m,a,e,i,node,peri,anomaly\n1,1,5.2,0,1,9,8,2\n2,1,9,0,2,9,8,7\n", "node, peri, anomaly"),
        ("# m a e i node peri anomaly name\n" + ROWS, "other coordinates"),
        ("# spherical: m r theta phi vr vtheta vphi\n" + ROWS, "other coordinates"),
        ("# (1) m (2) r (3) theta (4) phi (5) vr (6) vt (7) vp\n" + ROWS, "other coordinates"),
        ("# mass  semi-major axis  eccentricity  inclination  angles\n" + ROWS, "other coord"),
        ("# 1: m 2: a 3: b 4: c 5: d 6: e 7: f\n" + ROWS, "are not understood"),
        ("1,0,0,0,0,0,0\n" + ROWS * 2, "not separated in the same way"),
        ("1-1-2-3-1-2-3\n" + ROWS, "might be a particle"),
        ("Msun -a 0 0 0 -v/2 zero\n" + ROWS, "might be a particle"),
        ("4 body problem, figure 8, 2 orbits\n" + ROWS, "might be a particle"),
        ("m x y z vx vy vz\nRun 12\n" + ROWS, "might be a particle"),
        ("NPART 3\n" + ROWS, "mentions 3"),
        ("# N = 1,024\n" + ROWS, "mentions 1,024"),
        (ROWS + "# 3 particles\n", "mentions 3"),
        ("m x y z vx vy vz\nt = 0.0\n" + ROWS, None),
        ("N = 2\nG = 1\n" + ROWS, None),
        ("col1 col2 col3 col4 col5 col6 col7\n" + ROWS, None),
        ("2 stars and 2 planets\n" + ROWS + "0.5 3 0 0 0 1 0\n0.25 0 4 0 1 0 0\n", None),
        ("# A binary with eccentricity 0.5 and inclination 30\n" + ROWS, None),
    ],
)
def test_text_around_the_rows(text, said):
    Path("f").write_text(text)
    try:
        messages = read(Path("f")).notes
    except InputError as refusal:
        messages = [str(refusal)]
    assert any(said in message for message in messages) if said else not messages


def test_columns_that_are_named_on_a_line_each():
    names = "mass", "vx", "vy", "vz", "x", "y", "z"
    Path("f").write_text("".join(f"# Column {k}: {n}\n" for k, n in enumerate(names, 1)) + ROWS)
    assert read_particles("f").v.tolist() == [[1, 0, 0], [0, 2, 0]]


@pytest.mark.parametrize("name", ["ParticleType1", "PartType01", "Extra/PartType2"])
def test_hdf5_groups_beside_the_usual_ones_get_a_warning(name):
    hdf5.write(Path("f"), SAMPLE)
    with h5py.File("f", "a") as file:
        file[f"{name}/Coordinates"] = np.ones((1, 3))
    reading = read(Path("f"))
    assert len(reading.particles) == len(SAMPLE) and f"{name!r} is skipped" in reading.notes[0]
