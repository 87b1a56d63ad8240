from pathlib import Path

import pytest

from host import InputError, run
from host.runs.config import read_config
from host.settings.document import Document
from host.sweeps.points import read_points
from tests.conftest import FAULTS

SPACES = "\u00a0", "\u2003", "\u2009", "\u202f", "\u3000"
INVISIBLE = "\u00ad", "\u200b", "\u200e", "\u202a", "\u2060", "\ufeff"
PLAIN = """\
# A sweep
base:
  machine: {preset: chip, chips: 2}  # a comment
  engine: "grape6" # another
grid:
  particles.n: [ 8, 16 ]
list:
  - integrator.eta: 0.01
    output.snapshots: none
"""


def loaded(text, encoding="utf-8"):
    Path("run.yaml").write_bytes(text.encode(encoding))
    return Document.load("run.yaml")


def test_a_no_break_space_after_a_colon_is_a_space():
    file = FAULTS / "runs/no_break_space.yaml"
    Path("plain.yaml").write_text(file.read_text("utf-8").replace("\u00a0", " "))
    assert run(file) == run("plain.yaml")


@pytest.mark.parametrize("space", SPACES, ids=ascii)
def test_a_file_whose_spaces_are_all_of_another_kind(space):
    assert read_points(loaded(PLAIN.replace(" ", space))) == read_points(loaded(PLAIN))


@pytest.mark.parametrize("mark", INVISIBLE, ids=ascii)
def test_invisible_marks_around_keys_and_values(mark):
    marked = PLAIN.replace("\n", f"{mark}\n{mark}").replace(": ", f"{mark}: {mark}")
    assert loaded(marked).data == loaded(PLAIN).data
    typed = Document({}).assign([f"{mark}particles.n{mark}={mark}8{mark}"])
    assert typed.data == {"particles": {"n": "8"}}


def test_a_key_stays_in_its_section():
    """A study has `chips` both at the top and under `machine`."""
    assert loaded("machine:\n\u00a0\u00a0chips: 4\n").data == {"machine": {"chips": "4"}}


@pytest.mark.parametrize(
    "name", ["at 9.41\u202fAM.txt", "a\u3000b, \u200cc -\u00a0d.txt", "\u00a0in quotes\u00a0#.txt"]
)
def test_a_file_name_keeps_its_characters(name):
    Path(name).write_text("1 0 0 0 0 0 0\n1 1 0 0 0 1 0\n")
    text = f"'{name}'" if "quotes" in name else name
    settings = loaded(f"particles:\n  file: {text}\nintegrator: {{t_end: 0}}\n")
    assert settings.data["particles"]["file"] == name
    assert run("run.yaml", "out")["n"] == run("out/config.yaml")["n"] == 2


@pytest.mark.parametrize(
    ("text", "place", "note"),
    [
        ("machine:\n  preset\uff1achip\n  chips: 2\n", 3, "Line 2 has the character U+FF1A"),
        ("engine\uff1amixed\n", 1, "Line 1 has the character U+FF1A (fullwidth colon)"),
        ("machine: \u201cchip\u201d\n", 1, "The value has the character U+201C"),
        ("engine: \uff4d\uff49\uff58\n", 1, "U+FF4D (fullwidth latin small letter m)"),
        ("machine: \u0441hip\n", 1, "U+0441 (cyrillic small letter es)"),
        ("integrator:\n  eta: 1e\u20132\n", 2, "The value has the character U+2013 (en dash)"),
        ("particles: {n: 1\u202f000}\n", 1, "U+202F (narrow no-break space)"),
        ("integrator:\n  soft\u00adening: 1\n", 2, "The key has the character U+00AD"),
        ("output:\n  track: [radii\u200b, x]\n", 2, "The value has the character U+200B"),
        ("engine: mixed\n# \x1b[0m\n", 2, "it has the character U+001B"),
        ("machine: a\u200bb.yaml\n", 1, "The name has the character U+200B"),
    ],
)
def test_an_error_names_the_character(text, place, note):
    with pytest.raises(InputError) as refusal:
        read_config(loaded(text))
    assert str(refusal.value).startswith(f"run.yaml:{place}: ")
    assert note in str(refusal.value) and str(refusal.value).count("U+") == 1


def test_an_error_in_a_machine_file_names_the_character():
    Path("mine.yaml").write_text("chips: 2\nrounding: \u2018jam\u2019\n", "utf-8")
    with pytest.raises(InputError, match=r"(?s)^mine.yaml:2: .*has the character U\+2018"):
        read_config(loaded("machine: mine.yaml\n"))


def test_a_no_break_space_in_a_windows_code_page():
    with pytest.raises(InputError, match="Line 2 has a byte that is not UTF-8"):
        loaded("machine:\n  preset:\u00a0chip\n  chips: 2\n", "cp1252")


@pytest.mark.parametrize(
    "text",
    ["# \u201cmine\u201d\nengine: a: b\n", "machine: \u00e9toile\n", "machine: \u661f.yaml\n"],
)
def test_comments_and_words_of_other_languages_are_not_blamed(text):
    with pytest.raises(InputError) as refusal:
        read_config(loaded(text))
    assert "U+" not in str(refusal.value)


@pytest.mark.parametrize(
    ("options", "character"),
    [
        (["--set", "particles.n\uff1d8"], "U+FF1D"),
        (["--set", "machine.preset=\u2018chip\u2019"], "U+2018"),
        (["--set", "\u201cparticles.n=8\u201d"], "U+201C"),
        (["\u2013set", "particles.n=8"], "U+2013"),
        (["--set\u00a0particles.n=8"], "U+00A0"),
        (["--set", "particles.n=8\u00a0--json"], "U+00A0"),
    ],
)
def test_a_pasted_command_line(options, character, cli, plummer_yaml):
    status, _, err = cli("run", plummer_yaml, *options)
    assert status == 2 and f"has the character {character}" in err
