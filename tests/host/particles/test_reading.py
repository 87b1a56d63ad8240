import random
import struct
from pathlib import Path

import h5py
import numpy as np
import pytest

from host import InputError, Particles, read_particles
from host.particles.formats import hdf5, tables
from host.particles.reading import read

TABLE = np.array(
    [
        [0.5, 1.25, -2.5e-3, 3, 0.125, 0, -1.5],
        [0.25, -1, 0.75, 1e-100, 2, 1.5, 0.5],
        [0, 4, 4.5, -4, 0, 0.25, 1000.5],
        [2, 0.1, 0.2, 0.3, -0.4, -0.5, -0.6],
    ]
)
SAMPLE = Particles(TABLE[:, 0], TABLE[:, 1:4], TABLE[:, 4:], 2.5)
NAMES = ["m", "x", "y", "z", "vx", "vy", "vz"]


def rows(mark=" ", before="", after="", form=repr, columns=range(7)):
    lines = (mark.join(form(row[c]) for c in columns) for row in TABLE.tolist())
    return "".join(f"{before.format(k)}{line}{after}\n" for k, line in enumerate(lines))


def comma(value):
    return repr(value).replace(".", ",")


def stoa():
    return "4\n3\n2.5\n" + rows(columns=[0]) + rows(columns=[1, 2, 3]) + rows(columns=[4, 5, 6])


def starlab():
    """The middle two are a binary, placed relative to their parent."""

    def node(row, children=""):
        vectors = (" ".join(map(repr, part)) for part in (row[1:4], row[4:]))
        dynamics = "m = {!r}\n r = {}\n v = {}".format(row[0], *vectors)
        return (
            f"(Particle\n(Log\n m = "
            f"9\n)Log\n(Dynamics\n{dynamics}\n)Dynamics\n(Star\n)Star\n{children})Particle\n"
        )

    centre = np.array([0, 1, 0.25, 0, 2, 1, 0.5])
    pair = node(centre.tolist(), "".join(node((row - centre).tolist()) for row in TABLE[1:3]))
    inner = node(TABLE[0].tolist()) + pair + node(TABLE[3].tolist())
    return f"(Particle\n N = 4\n(Dynamics\n system_time = 2.5\n)Dynamics\n{inner})Particle\n"


def nemo(order, split=False):
    def item(kind, tag, data=None):
        values = np.asarray(
            data if data is not None else [], order + {"i": "i4", "c": "u1"}.get(kind, "f8")
        )
        array = data is not None and values.ndim
        head = struct.pack(order + "H", 0x0B92 if array else 0x0992) + f"{kind}\0".encode()
        shape = np.array([*values.shape, 0], order + "i4").tobytes() if array else b""
        return head + (f"{tag}\0".encode() if tag else b"") + shape + values.tobytes()

    phase = item("d", "PhaseSpace", TABLE[:, 1:].reshape(4, 2, 3))
    if split:
        phase = item("d", "Position", SAMPLE.x) + item("d", "Velocity", SAMPLE.v)
    parameters = (
        item("(", "Parameters") + item("i", "Nobj", 4) + item("d", "Time", 2.5) + item(")", "")
    )
    particles = item("(", "Particles") + item("d", "Mass", SAMPLE.mass) + phase + item(")", "")
    return (
        item("c", "History", list(b"ours\0"))
        + item("(", "SnapShot")
        + parameters
        + particles
        + item(")", "")
    )


def written(writer):
    writer(Path("written"), SAMPLE)
    return Path("written").read_bytes()


def load(content, *arguments):
    Path("f").write_bytes(content.encode() if isinstance(content, str) else content)
    return read(Path("f"), *arguments)


def table_of(particles):
    return np.column_stack([particles.mass, particles.x, particles.v]).tolist()


TIMELESS = {
    "plain": rows(),
    "ids that repeat": rows(before="-1 "),
    "ids of text": rows(before="star{} "),
    "tabs": rows("\t"),
    "tabs and spaces": rows(" \t ", before="\t"),
    "no last line end": rows().rstrip(),
    "D exponents": rows(form=lambda x: f"{x:.17E}".replace("E", "D")),
    "Fortran's bare exponent": rows().replace("1e-100", "1.0-100"),
    "comments and empty rows": "# made by hand\n\n" + rows(after="  ! a star\n") + "% end\n",
    "title": "My cluster of 4 stars\n" + rows(),
    "csv": "m,x,y,z,vx,vy,vz\n" + rows(","),
    "csv with spaces": rows(", "),
    "quoted": '"m","x","y","z","vx","vy","vz"\n' + rows(",", form=lambda x: f'"{x!r}"'),
    "any order and case": "VZ,Mass,X,Y,Z,Vx,v_y\n" + rows(",", columns=[6, 0, 1, 2, 3, 4, 5]),
    "tsv with a name column": "star name\t"
    + "\t".join(NAMES)
    + "\n"
    + rows("\t", before="Alpha {} A\t"),
    "names in words": "Mass,X Position,Y Position,Z Position,X Velocity,Y Velocity,Z Velocity\n"
    + rows(","),
    "the same over spaces": "Mass X Position Y Position Z Position Vel X Vel Y Vel Z\n" + rows(),
    "names in more words": "Mass of the star;x-coordinate;initialY;zCoord;velocity in x;"
    + "Y component of velocity;ZVelocity\n"
    + rows(";"),
    "axes in brackets": "m,Position (x),Position (y),Position (z),v[x],v[y],v[z]\n" + rows(","),
    "indices in brackets": "m,pos[0],pos[1],pos[2],vel[0],vel[1],vel[2]\n" + rows(","),
    "names of the start": "m,init_x,init_y,init_z,Start VX,Start VY,Start VZ\n" + rows(","),
    "a usual name wins": "initial mass,m,x,y,z,vx,vy,vz\n" + rows(",", before="9,"),
    "title above the header": "Run 7, from Tuesday\n\nm,x,y,z,vx,vy,vz\n" + rows(","),
    "header in a comment": "# x y z vx vy vz m\n" + rows(columns=[1, 2, 3, 4, 5, 6, 0]),
    "unnamed index column": ",m,x,y,z,vx,vy,vz\n" + rows(",", before="{},"),
    "index column with no place in the header": "m x y z vx vy vz\n" + rows(before="{} "),
    "more columns": "id,m,x,y,z,vx,vy,vz,pot\n" + rows(",", before="{},", after=",-1.0"),
    "spreadsheet's empty rows": "m,x,y,z,vx,vy,vz,,\n,,,,,,,,\n"
    + rows(",", after=",,")
    + ",,,,,,,,\n",
    "semicolons and decimal commas": "sep=;\nm;x;y;z;vx;vy;vz\n" + rows(";", form=comma),
    "tabs and decimal commas": rows("\t", form=comma),
    "spaces and decimal commas": rows(form=comma),
    "quoted decimal commas": rows(",", form=lambda x: f'"{comma(x)}"'),
    "typographic minus": rows().replace("-", "\u2212"),
    "ruled header": "m x y z vx vy vz\n--- --- ---\n" + rows(),
    "components counted from 0": "m,x0,x1,x2,v0,v1,v2\n" + rows(","),
    "an empty last column": "m,x,y,z,vx,vy,vz,note\n" + rows(",", after=","),
    "names with a hash": "name,m,x,y,z,vx,vy,vz\n" + rows(",", before="Star #{},"),
    "numbered names": "1:m 2:x 3:y 4:z 5:vx 6:vy 7:vz\n" + rows(),
    "a title of seven words": "Initial conditions for a small star cluster\n" + rows(),
    "the same in a comment": "# the mass of each star is given\n" + rows(),
    "seven long words": "# Plummer sphere, equal weights, virial equilibrium assumed\n" + rows(),
    "numbered columns in a comment": "# 1 2 3 4 5 6 7\n" + rows(),
    "names that start with a hash": "name,m,x,y,z,vx,vy,vz\n" + rows(",", before="#{},"),
    "the same with spaces": rows(before="#{} "),
    "notes with separators": "note,m,x,y,z,vx,vy,vz\n" + rows(",", before='"a; b, 1|2\t# {}",'),
    "notes with no quotes": "m,x,y,z,vx,vy,vz,note\n" + rows(",", after=",old; 50 % | so"),
    "a note of two lines": "note,m,x,y,z,vx,vy,vz\n" + rows(",", before='"first\nsecond",'),
    "names in quotes": "name m x y z vx vy vz\n" + rows(before='"Alpha {}" '),
    "tabs that line up": "m\t\tx\t\ty\tz\tvx\t\tvy\tvz\n" + rows("\t"),
    "tabs and an empty column": "m\tx\ty\tz\tvx\tvy\tvz\tnote\n" + rows("\t", after="\t"),
    "a header with commas above spaces": "# m, x, y, z, vx, vy, vz\n" + rows(),
    "a fence": "```text\n" + rows() + "```\n",
    "Markdown": "|m|x|y|z|vx|vy|vz|\n|-|-|-|-|-|-|:-|\n" + rows(" | ", before="| ", after=" |"),
    "a count that holds": "# N = 4\n" + rows(),
    "count alone": "4\n" + rows(),
    "fields on several lines": "".join(
        f"{r[0]}\n{r[1]} {r[2]} {r[3]}\n{r[4]} {r[5]} {r[6]}\n" for r in TABLE.tolist()
    ),
}
TIMED = {
    "counted": [
        "4\n2.5\n" + rows(),
        "4 2.5\n" + rows(),
        "4 2.5\n" + rows(","),
        "4, 2.5\n" + rows(),
        "0 4 2.5\n" + rows(),
        "2.5\n4\n" + rows(before="{} "),
        "4\n2.5\n" + TIMELESS["fields on several lines"],
    ],
    "phigrape": [
        "0000\n000004\n2.5E+00\n" + rows(before="00000{} "),
        "4\n4\n2.5\n" + rows(before="{} "),
    ],
    "stoa": [
        stoa(),
        stoa().replace(" ", "\n"),
        " ".join(stoa().split()[:3]) + "\n" + " ".join(stoa().split()[3:]),
    ],
    "table": ["t,m,x,y,z,vx,vy,vz\n" + rows(",", before="2.5,")],
    "starlab": [starlab()],
    "nemo": [nemo("<"), nemo(">"), nemo("<", split=True)],
}


@pytest.mark.parametrize("name", TIMELESS)
def test_tables_as_people_type_them(name):
    reading = load(TIMELESS[name])
    assert (table_of(reading.particles), reading.particles.t, reading.notes) == (
        TABLE.tolist(),
        0,
        (),
    )


@pytest.mark.parametrize(
    ("form", "k"), [(form, k) for form, files in TIMED.items() for k in range(len(files))]
)
def test_each_format_by_content_and_by_name(form, k):
    for reading in load(TIMED[form][k]), load(TIMED[form][k], form):
        assert (reading.format, reading.particles.sha256()) == (form, SAMPLE.sha256())


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_files_as_they_are_saved(encoding, ending):
    for text in "# Étoiles\n" + TIMELESS["csv"], stoa(), starlab():
        assert (
            table_of(load(text.replace("\n", ending).encode(encoding)).particles) == TABLE.tolist()
        )


@pytest.mark.parametrize("writer", [tables.write, hdf5.write])
def test_snapshots_read_back_exactly(writer):
    values = np.random.default_rng(1).normal(size=(50, 7)) * 10.0 ** np.arange(-20, 30)[:, None]
    particles = Particles(abs(values[:, 0]), values[:, 1:4], values[:, 4:], 0.1 + 0.2)
    writer(Path("f"), particles)
    assert read_particles("f").sha256() == particles.sha256()


def test_two_dimensions():
    flat = (TABLE * [1, 1, 1, 0, 1, 1, 0]).tolist()
    blocks = "4\n2\n0\n" + rows(columns=[0]) + rows(columns=[1, 2]) + rows(columns=[4, 5])
    for text in "m,x,y,vx,vy\n" + rows(",", columns=[0, 1, 2, 4, 5]), blocks:
        assert table_of(load(text).particles) == flat
    load(rows(columns=[0, 1, 2, 4, 5]))
    with pytest.warns(UserWarning, match="read as m x y vx vy"):
        assert table_of(read_particles("f")) == flat


def test_columns_override_the_guess_and_the_header():
    text = rows(columns=[1, 2, 3, 4, 5, 6, 0], after=" 7.5")
    for header in "", "a b c d e f g h\n":
        assert (
            table_of(load(header + text, None, ["x y z vx vy vz", "mass", "skip"]).particles)
            == TABLE.tolist()
        )


ECSV = "# %ECSV 1.0\n# ---\n# datatype:\n# - {name: x, unit: lyr, datatype: float64}\n"


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("m [Msun],x [pc],y,z,vx (km/s),vy,vz\n" + rows(","), "units in the header"),
        ("m,x,y,z,vx,vy,vz\n-,-,-,-,kms,kms,kms\n" + rows(","), "units in the header"),
        ("# Msun pc pc pc km/s km/s km/s\n" + rows(), "units in the header"),
        (ECSV + "m x y z vx vy vz\n" + rows(), "units in the header"),
        ("# N = 5\n" + rows(), "mentions 5 particles, but it holds 4"),
        ("The 12 stars of Tuesday\n" + rows(), "mentions 12 particles"),
        (rows() + "# 1 2 3 4 5 6 8\n", "line 5: text that might be a particle"),
        ("m,x,y,z,vx,vy,vz\nNA,NA,NA,NA,NA,NA,NA\n" + rows(","), "line 2: text that might"),
        (rows() + "- - - - - - -\n", "line 5: text that might"),
        ("4 0.02 1.0 10.0 0.01\n" + rows(), "f:1 is read as N and parameters"),
        ("7 4 0\n" + rows(), "f:1 is read as a step, N and t"),
        ("0.0 4\n" + rows(), "f:1 is read as t and N"),
        ("m x y z vx vy vz\n4\n" + rows(), "f:2 is read as a count"),
        ("3 4 0 0 0 1.5 0 0 0\n" + rows(after=" 0" * 14), "0 0 1.5 0 0 0, are not added"),
        ("4\n" + rows() + "\nMade on 3 May\n", "f:7: the text after the stated 4 particles"),
        ("4\n" + rows() + "a b c d e f g\n2003\n", "f:6: the text after the stated 4"),
        ("4\n" + rows() + "Total of 1,000 runs\n", "f:6: the text after the stated 4"),
    ],
    ids=lambda value: value[:30],
)
def test_warnings_about_tables(content, note):
    reading = load(content)
    assert table_of(reading.particles) == TABLE.tolist()
    assert [note in said for said in reading.notes] == [True]


def test_what_is_read_but_worth_a_word():
    assert "several snapshots" in load(starlab() * 2).notes[0]
    assert "first snapshot" in load(nemo("<") * 2).notes[0]


def test_gadget_files_of_several_types_with_a_mass_table():
    with h5py.File("g", "w") as file:
        file.create_group("Header").attrs.update(MassTable=[0, 0.5, 0, 0, 0, 0], Time=2.5)
        for kind, part in (1, slice(1)), (4, slice(1, 4)):
            file[f"PartType{kind}/Coordinates"], file[f"PartType{kind}/Velocities"] = (
                SAMPLE.x[part],
                SAMPLE.v[part],
            )
        file["PartType4/Masses"] = SAMPLE.mass[1:].astype(np.float32)
    assert read_particles("g").sha256() == SAMPLE.sha256()
    with h5py.File("g", "a") as file:
        for name in "Coordinates", "Velocities":
            file.create_dataset(f"PartType2/{name}", (10**10, 3), "f8", chunks=(8, 3))
    with pytest.raises(InputError, match="limit of 16,777,216 particles"):
        read_particles("g")


LONG = "".join(f"{k + 2} 0 0 0 0 0 {-1.5e-3 * k:.8e}\n" for k in range(1, 9))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no particles"),
        ("m,x,y,height,vx,vy,w\n" + rows(","), "f:1: no column for z, vz"),
        ("m x y z vx vy vz\n" + rows(after=" -1"), "f:1: the rows have one field more"),
        ("0.125,0.1,0.2,NA,NA,NA,NA\n" + rows(","), "f:1: 'NA' is not a number"),
        ("1/8 1/2 1/2 1/2 0 0 0\n" + rows(), "f:1: '1/2' is not a number"),
        ("0.125 **** **** **** **** 0.1 0.2\n" + rows(), "f:1: '****' is not a number"),
        ("0.125-1.000-2.000-3.000 0.100-0.200 0.300\n" + rows(), "f:1: this row has 3 fields"),
        (rows(",") + "#DIV/0!,1,2,3,4,5,6\n", "f:5: '#DIV/0!' is not a number"),
        (
            rows(",", before="{},") + "Total,1,2,3,4,5,6,7\n",
            "f:5: the row 'Total' is not a particle",
        ),
        ("My stars\nxx,yy,zz,uu,vv,ww,mm\n" + rows(","), "f:2: these do not name known columns"),
        ("# pos(3) vel(3) mass\n" + rows(), "seems to put the mass last"),
        ("".join(f"1 {k + 2} 0 0 0 0 0 {k}\n" for k in range(5)), "the id may be last"),
        ('"1,000",1,2,3,0,0,0\n', "f:1: a comma here may mark decimals or thousands"),
        ("m,x,y,z,vx,vy,vz\n", "holds no particles"),
        (
            rows() + "1 2 3\n",
            "f:5: expected 7 numbers as on line 1, not 3; the file seems cut short",
        ),
        (LONG[:-6], "f:8: the file seems cut short in the number"),
        (rows().replace("0.75", "0.7S"), "f:2: '0.7S' is not a number"),
        (rows().replace("1.25", "l.25"), "f:1: 'l.25' is not a number"),
        (rows(",").replace("0.75", ""), "f:2: a number is missing"),
        (rows() + "The end\n", "f:5: expected 7 numbers"),
        (rows().replace("0.75", "nan"), "f:2: particle 1: the position is not finite"),
        (rows().replace("1000.5", "1e999"), "f:3: particle 2: the velocity is not finite"),
        (rows().replace("0.5 ", "inf ", 1), "f:1: particle 0: the mass is not finite"),
        (
            rows(columns=[1, 2, 3, 4, 5, 6, 0]),
            "f:2: particle 1: the mass is negative; if the columns",
        ),
        (rows(columns=range(1, 7)), "f:1: this row has 6 fields"),
        (rows(after=" 1.5"), "f:1: the first of 8 columns is not an id"),
        (rows(before="{} ", columns=range(1, 7)), "f:1: the first of 7 columns counts the rows"),
        ("w,x,y,z,vx,vy,vz\n" + rows(","), "f:1: no column for m"),
        ("m,x,x,z,vx,vy,vz\n" + rows(","), "f:1: the columns 'x' and 'x' both mean x"),
        ("a,b,c,d,e,f,g\n" + rows(","), "f:1: these do not name known columns"),
        (
            "X Position,Y Position,Z Position,X Velocity,Y Velocity,Z Velocity\n1,2,3,4,5,6\n",
            "f:1: no column for m",
        ),
        (
            "t,m,x,y,z,vx,vy,vz\n" + rows(",", before="{},"),
            "f:3: the particles are not all at one time",
        ),
        (rows(";").replace("1000.5", "1,000"), "f:3: line 1 has decimal points and line 3 commas"),
        (
            "5\n2.5\n" + rows(),
            "f:6: the file states N = 5, but it holds 4 particles: it is cut short",
        ),
        (
            "0\n3\n2.5\n" + rows(before="{} "),
            "f:7: the file states N = 3, but it holds 4 particles: it goes on",
        ),
        ("1e15\n0\n" + rows(), "states N = 1000000000000000"),
        ("inf\n3\n0\n", "f:1:"),
        (stoa().rsplit("\n", 2)[0], "f:14: the file states N = 4, but it holds 3.57"),
        (starlab()[:-10], "the file is cut short within a particle"),
        (starlab().replace("N = 4", "N = 5"), "f:1: this node states N = 5"),
        (nemo(">")[:-20], "the file is cut short"),
        (b"\x89HDF\r\n\x1a\n" + bytes(100), "is damaged, cut short or not an HDF5 snapshot"),
        (b"\x1f\x8b\x08", "is a gzip file"),
        (struct.pack("<i256si", 256, b"", 256), "is a Gadget binary snapshot; convert it"),
        (struct.pack(">i4sii", 8, b"HEAD", 264, 8), "is a Gadget binary snapshot"),
        (struct.pack(">d6i", 0.5, 9, 3, 0, 4, 5, 0), "is a tipsy snapshot; convert it"),
        (b"SIMPLE  =      T", "is a FITS file"),
        ('[{"m": 1}]', "is a JSON file"),
        (")O+_06 Big-body initial data\r\n style = Ast\r\n", "is in Mercury's layout"),
        ("Io d=3.5 m= 4.5D-8\r\n 1 0 0 0 1 0 0 0 0\r\n" * 2, "is in Mercury's layout"),
        ("m,x,y,z,x acceleration,y speed,z speed\n" + rows(","), "no column for vx"),
        ("5\n4\n" + rows(), "states N = 5, but it holds 4 particles: it is cut short"),
        ("4\n" + rows() + "Later on\n" + rows(), "f:6: expected 7 numbers"),
        ("5\n" + rows() + "and one more\n", "states N = 5, but it holds 4"),
        ("0.5\n5\n" + rows(), "states N = 5, but it holds 4"),
        ("0 5 0\n" + rows(), "states N = 5, but it holds 4"),
        ("5 0.02 1.0 10.0 0.01\n" + rows(), "states N = 5, but it holds 4"),
        ("# id m a e i node peri f\n" + rows(before="{} "), "known columns: id, a, e, i, node"),
        ("m r theta phi vr vtheta vphi\n# made today\n" + rows(), "f:1: these do not name"),
        ("**** **** **** **** **** **** ****\n" + rows() + "**** **** **** **** ****\n", "f:6:"),
        (rows(",", before='"a,', after=",b").replace('"a', "a", 1), "f:2: a quotation mark"),
        (b"\x01\x00\x00\x00\x05\x07\x00\x00\x09", "is a binary file"),
        ("# grape6-sim snapshot, format 2, N = 4, t = 0\n" + rows(), "needs a later release"),
        ("# grape6-sim snapshot, format 1, N = 5, t = 0\n" + rows(), "it is cut short"),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "bytes",
)
def test_nothing_is_misread_silently(content, message):
    with pytest.raises(InputError) as error:
        load(content)
    assert message in str(error.value)


def test_a_file_past_the_limit_is_not_read():
    with Path("huge").open("wb") as file:
        file.truncate(2**33 + 1)
    with pytest.raises(InputError, match="the limit for such a file is 8,589,934,592"):
        read_particles("huge")


def damaged(draw, data):
    for _ in range(draw.choice([1, 1, 2, 5])):
        at, length = draw.randrange(len(data) + 1), draw.choice([1, 1, 4, 30])
        junk = draw.choice(
            [
                b"",
                b"\n",
                b",",
                b";",
                b'"',
                b"-",
                b"e999",
                b"nan",
                b"\0",
                b"#",
                b"\t",
                draw.randbytes(length),
            ]
        )
        data = draw.choice(
            [
                data[:at],
                data[:at] + junk + data[at:],
                data[:at] + junk + data[at + length :],
                data[:at] + junk + data[at + len(junk) :],
            ]
        )
    return data


@pytest.mark.parametrize("kind", ["text", "nemo", "starlab", "hdf5"])
def test_damaged_files_give_particles_or_our_own_error(kind):
    texts = [*TIMELESS.values(), *TIMED["counted"], *TIMED["phigrape"], *TIMED["stoa"]]
    originals = {
        "text": [text.encode() for text in texts] + [written(tables.write)],
        "nemo": TIMED["nemo"],
        "starlab": [starlab().encode()],
        "hdf5": [written(hdf5.write)],
    }[kind]
    draw, refused = random.Random(kind), 0
    for _ in range(2000 if kind == "text" else 400):
        try:
            particles = load(damaged(draw, draw.choice(originals))).particles
            assert np.isfinite(table_of(particles)).all()
        except InputError as error:
            refused += 1
            assert str(error).startswith("f")
    assert refused > 100


@pytest.mark.parametrize("form", ["counted", "phigrape", "stoa", "starlab", "nemo"])
def test_a_file_that_states_its_size_cannot_lose_a_particle(form):
    content = TIMED[form][0]
    for end in range(len(content)):
        try:
            assert len(load(content[:end]).particles) == 4
        except InputError:
            continue


@pytest.mark.parametrize(
    ("text", "warned"),
    [
        ("# weight, x position, y position, z position, x velocity, y velocity, z velocity", True),
        ("Rows: mass, x position, y position, z position, x speed, y speed, z speed.", True),
        ("# mass, x-position, y-position, z-position, x-speed, y-speed and z-speed", False),
        ("# particle mass; x coordinate; y coordinate; z coordinate; velocities", False),
    ],
)
def test_a_description_in_words_that_is_no_whole_header_stays_a_title(text, warned):
    Path("f").write_text(f"{text}\n{rows()}")
    reading = read(Path("f"))
    assert reading.particles.v.tolist() == SAMPLE.v.tolist()
    assert ["is taken for a title" in note for note in reading.notes] == [True] * warned


@pytest.mark.parametrize("unit", ["au_day", "mps", "km_per_s", "pc/Myr"])
def test_a_unit_of_speed_at_the_end_of_a_name(unit):
    Path("f").write_text(f"m,x,y,z,vx_{unit},vy_{unit},vz_{unit}\n" + rows(","))
    reading = read(Path("f"))
    assert reading.particles.v.tolist() == SAMPLE.v.tolist()
    assert ["the units in the header are not read" in note for note in reading.notes] == [True]
