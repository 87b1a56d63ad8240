from pathlib import Path

from host import run
from host.output.files import replacing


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
