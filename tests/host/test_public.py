"""The public names can be found, and explain themselves."""

import inspect
import os
import pydoc
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

import host
from tests.conftest import ROOT
from tests.support.systems import ask, cloud, fill, loaded


def test_dir_and_help_have_every_name_before_its_first_use():
    listed = subprocess.check_output([sys.executable, "-c", "import host; print(*dir(host))"])
    assert set(listed.decode().split()) == {*host.__all__, "__version__"}
    page = pydoc.render_doc(host, renderer=pydoc.plaintext)
    assert "class Grape6" in page and re.search(r"^    run\(config", page, re.MULTILINE)
    assert host.__version__ == version("grape6-sim")


@pytest.mark.long
def test_mypy_knows_the_names_and_no_others():
    Path("user.py").write_text("import host\nhost.run\nhost.__version__.upper()\nhost.rnu\n")
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "user.py"]
    environment = os.environ | {"MYPYPATH": str(ROOT)}
    said = subprocess.run(command, env=environment, capture_output=True, text=True).stdout
    assert re.findall(r"user.py:(\d): error", said) == ["4"]


def callables():
    for name in host.__all__:
        public = getattr(host, name)
        if not (inspect.isclass(public) and issubclass(public, Exception)):
            yield name, public
            members = vars(public).items() if inspect.isclass(public) else ()
            yield from ((f"{name}.{k}", m) for k, m in members if k[0] != "_" and callable(m))


def test_every_docstring_gives_each_argument():
    for name, public in callables():
        text = inspect.getdoc(public) or ""
        given = {
            word for line in re.findall(r"^([\w, ]+):", text, re.M) for word in line.split(", ")
        }
        assert text and set(inspect.signature(public).parameters) - {"self"} <= given, name


def test_reprs_say_what_a_thing_is():
    machine = loaded(cloud(5), chips=3)
    assert re.fullmatch(
        r"<Grape6: 3 chips on 1 host, with 5 j-particles, after .* µs>", repr(machine)
    )
    assert repr(ask(machine, cloud(2))).startswith("<Forces on 2 particles, in ")
    assert repr(host.Study(["It is so."], {"a": [], "b": []})) == "<Study: It is so. Tables: a, b>"


@pytest.mark.parametrize("machine", [{}, {"hosts": 3, "chips": 6, "scheme": "ring"}], ids=str)
def test_the_distance_to_the_nearest(machine):
    particles = cloud(50)
    result = ask(loaded(particles, **machine), particles, eps2=0.01)
    r2 = ((particles["x"] - particles["x"][:, None]) ** 2).sum(axis=2) + 0.01
    np.fill_diagonal(r2, np.inf)
    assert (result.nearest == r2.argmin(axis=1)).all()
    assert result.nearest_r2 == pytest.approx(r2.min(axis=1), rel=2**-18)
    assert ask(loaded(cloud(1), "chip"), cloud(1)).nearest_r2.tolist() == [np.inf]


def test_seconds_counts_the_writes_too():
    machine = host.Grape6()
    assert machine.seconds == 0
    writing = fill(machine, cloud(64)).seconds
    asking = ask(machine, cloud(64)).seconds
    assert writing > 0 and machine.seconds == pytest.approx(writing + asking)
