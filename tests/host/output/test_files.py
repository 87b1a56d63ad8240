import os
import subprocess
import sys
from pathlib import Path

import pytest

from host import run
from host.output.files import replacing, write_yaml
from host.settings.document import Document


def test_two_writers_of_one_file_share_no_temporary_name():
    path = Path("x" * 250)
    with replacing(path) as first, replacing(path) as second:
        first.write_text("last to end")
        second.write_text("first to end")
    assert (list(Path().iterdir()), path.read_text()) == ([path], "last to end")


def test_a_resumed_run_clears_only_what_its_killed_writers_left():
    settings = {"particles": {"n": 4}, "integrator": {"t_end": 0}}
    run(settings, "out")
    names = "checkpoint.npz", "snapshots/snapshot_0001.hdf5", "waveform.vcd"
    writers = [replacing(Path("out", name)) for name in names]
    left = [writer.__enter__() for writer in writers]
    for path in left:
        path.touch()
    run(settings, "out", resume=True)
    assert [path.exists() for path in left] == [False, False, True]


def test_settings_are_written_as_utf_8_in_any_locale():
    code = (
        "from pathlib import Path; from host.output.files import write_yaml; "
        "write_yaml(Path('config.yaml'), {'file': '\\u661f.txt'})"
    )
    in_ascii = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    subprocess.run([sys.executable, "-c", code], env=os.environ | in_ascii, check=True)
    assert Path("config.yaml").read_bytes() == "file: 星.txt\n".encode()


@pytest.mark.parametrize("name", ["a:\u00a0b", "a\u00a0#b", "a\u200b", "\u3000a", "a\rb"])
def test_settings_that_are_written_read_back(name):
    settings = {"particles": {"file": name}, "machines": [name]}
    write_yaml(Path("config.yaml"), settings)
    assert Document.load("config.yaml").data == settings
