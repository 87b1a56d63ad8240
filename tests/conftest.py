import re
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Seeded, and with no deadline, since the first example may have to wait for the compiler.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
FAULTS = ROOT / "tests" / "faults"  # small inputs that once gave wrong results
# These are never written again: they are what users have kept from a07ceb2 and from 3de4f13.
STORED = ROOT / "tests" / "stored" / "version-1"
STORED_LATER = ROOT / "tests" / "stored" / "3de4f13"
# The values that give a host the timing that it had in a07ceb2.
FIRST_HOST = {
    "writes": "dma",
    "j_burst": 2**24,
    "j_padded_bytes": 0,
    "host_library_share": 0.0,
    "host_step_us": 6.11,
}


def without_compiling(said):
    """Whether these notices come depends on which tests ran before, and on how busy the computer
    is. They have tests of their own.
    """
    said = re.sub(r"^.*: still working, after .*\n", "", said, flags=re.MULTILINE)
    return re.sub(
        r"^(libg6: )?Compiling for this processor\. [^.]*kept for\s+next\s+time\.\n",
        "",
        said,
        flags=re.MULTILINE,
    )


def without_snapshot(folder, number):
    """Takes out the former last snapshot of an extended run, and closes the gap in the numbers."""
    files = sorted(Path(folder, "snapshots").iterdir())
    for later, earlier in zip(files[number + 1 :], files[number:], strict=False):
        later.replace(earlier)


@pytest.fixture(autouse=True)
def _away_from_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def plummer_yaml():
    return ROOT / "plummer.yaml"


@pytest.fixture(scope="session")
def nbody1_input():
    path = ROOT.parent / "shared" / "silicon" / "samplein.ascii"
    if not path.exists():
        pytest.skip("NBODY1's samplein.ascii is not ours to ship; put it in ../shared/silicon/")
    return path


@pytest.fixture
def cli(capsys):
    """Runs the command in this process, and gives its status, output and error output."""
    from host.cli.app import main

    def call(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return ended.value.code, out, without_compiling(err)

    return call
