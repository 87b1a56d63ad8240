"""Small programs that do as NBODY4, Starlab, ph4 and old Makefiles do."""

import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from host.libg6.build import NAMES, SOURCES, build
from tests.conftest import FAULTS, ROOT

PROGRAMS = FAULTS / "libg6"
RIGHT = "status 0 acc 1 pot -1 "


def needs(command):
    return pytest.mark.skipif(not shutil.which(command), reason=f"{command} is not installed")


@pytest.mark.parametrize("static", [False, True])
def test_no_index_is_said_to_be_corrupted(program, static):
    assert program(PROGRAMS / "changed_index.f90", static)().returncode == 0
    assert program("int main(void) { return g6_changed_index(0) >= 0; }", static)().returncode == 0


@pytest.mark.parametrize("strict", [0, 1])
def test_a_merged_star_is_parked_far_away(program, strict):
    done = program(PROGRAMS / "ghost.c")(strict=strict)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("status 0 pot -1 -1 -2e-06 ")


@pytest.mark.parametrize("name", ["old_list.c", "static_own_stub.c", "units_as_double.c"])
def test_programs_with_their_own_declarations(program, name):
    done = program(PROGRAMS / name, static=True)()
    assert (done.returncode, done.stderr, done.stdout[: len(RIGHT)]) == (0, "", RIGHT)


def test_a_program_may_define_any_name_itself(program):
    names = re.findall(r"^int (g6\w+)\(", (SOURCES / "g6.h").read_text(), re.MULTILINE)
    own = [f"int {name}(void) {{ return 1; }}" for name in names if "g6_npipes" not in name]
    main = "int g6_npipes(), g6_npipes_();\nint main(void) { return g6_npipes() + g6_npipes_(); }"
    Path("own.c").write_text("\n".join([*own, main]))
    assert program(Path("own.c"), static=True)().returncode == 96


def test_the_calls_that_the_manual_lists_as_missing_are_missing():
    table = (ROOT / "docs" / "libg6.md").read_text().partition("| Missing | Use |")[2]
    rows = re.findall(r"^\|([^|]*)\|", table, re.MULTILINE)
    missing = set(re.findall(r"`(g6\w+)`", "".join(rows)))
    served = set(re.findall(r"^int (g6\w+)\(", (SOURCES / "g6.h").read_text(), re.MULTILINE))
    assert "g6_open_special" in missing and not missing & served


def test_a_calculation_blames_the_writes_that_were_refused(program):
    said = program(PROGRAMS / "strict_message.c")(strict=1).stderr
    assert "never got a particle; writes with an illegal step were refused" in said
    assert "start at 0" not in said


@needs("mpiexec")
def test_each_rank_has_its_own_files(program, cli):
    anywhere = "OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"
    local = "OMPI_MCA_btl=self,vader", "OMPI_MCA_rmaps_base_oversubscribe=1", "SLURM_PROCID=0"
    launcher = "env", *(f"{name}=1" for name in anywhere), *local, "mpiexec", "-n", "2"
    run = program(PROGRAMS / "ranks.c", compiler="mpicc")
    done = run(launcher=launcher, summary="s.json", record="calls", timeline="t.json", threads=1)
    assert (done.returncode, done.stdout.count(RIGHT)) == (0, 2), done.stderr
    for rank, calls in ("", 400), (".rank1", 300):
        summary = json.loads(Path(f"s{rank}.json").read_text())
        assert summary["i_particles"] == calls
        assert json.loads(cli("replay", f"calls{rank}", "--json")[1]) == summary
        assert json.loads(Path(f"t{rank}.json").read_text())["traceEvents"]


@pytest.mark.parametrize("variable", ["PMI_RANK", "SLURM_PROCID"])
def test_the_ranks_of_other_launchers(program, variable):
    program("int main(void) { g6_open(0); }")(launcher=("env", f"{variable}=12"), summary="s.json")
    assert [path.name for path in Path().glob("s*")] == ["s.rank12.json"]


@needs("cc")
@needs("pkg-config")
def test_an_install_serves_old_makefiles_and_pkg_config(cli):
    prefix = Path("a prefix").resolve()
    status, printed, _ = cli("libg6", "--prefix", "a prefix")
    asked = os.environ | {"PKG_CONFIG_PATH": str(prefix / "lib" / "pkgconfig")}
    told = subprocess.check_output(["pkg-config", "--cflags", "--libs", "g6"], env=asked, text=True)
    assert (status, shlex.split(told)) == (0, shlex.split(printed))
    Path("p.c").write_text('#include "g6.h"\nint main(void) { return g6_npipes(); }')
    for name in NAMES:
        for library in f"-l{name}", prefix / "lib" / f"lib{name}.a":
            subprocess.run(["cc", "p.c", *shlex.split(told)[:2], library], check=True)
            assert subprocess.run("./a.out").returncode == 48
    subprocess.run(["cc", PROGRAMS / "old_list.c", *shlex.split(told)], check=True)
    assert subprocess.check_output("./a.out", text=True).startswith(RIGHT)

    assert cli("libg6", "--prefix", prefix)[0] == 0
    (theirs := prefix / "lib" / "libg6a.a").write_text("the real one")
    assert "libg6a.a is not ours" in cli("libg6", "--prefix", prefix)[2]
    assert theirs.read_text() == "the real one"
    assert cli("libg6", "--prefix", prefix, "--overwrite")[0] == 0
    assert theirs.read_bytes().startswith(b"!<arch>")


@needs("cc")
def test_the_library_is_built_in_the_named_cache_and_again_if_damaged(cli, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", "cache")
    library = build() / "libg6.a"
    assert library.is_relative_to(Path("cache").resolve())
    library.write_bytes(b"")
    assert (build() / "libg6.a").stat().st_size > 0
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(library))
    status, _, said = cli("libg6")
    assert status == 2 and "Not a directory; name another place in NUMBA_CACHE_DIR" in said


def test_the_calls_that_the_manual_says_we_lack_are_not_in_the_header():
    section = (ROOT / "docs" / "libg6.md").read_text().partition("## Calls that it lacks")[2]
    lacking = re.findall(r"`(g6\w+)`", section.partition("\n## ")[0])
    assert lacking and not [
        name for name in lacking if f" {name}(" in (SOURCES / "g6.h").read_text()
    ]
