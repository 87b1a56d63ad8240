"""Through the C library, from real programs."""

import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from host.libg6.build import SOURCES, build
from tests.conftest import ROOT
from tests.support import vectors
from tests.support.cluster import wait_for
from tests.support.verilog import REAL_WIDTHS, needs_tools

EXAMPLES = ROOT / "examples" / "libg6"


def test_the_c_example_with_its_summary_timeline_and_replay(program, cli):
    done = program(EXAMPLES / "cluster.c")(
        machine="chip", summary="s.json", timeline="t.json", record="calls"
    )
    assert done.returncode == 0
    assert float(done.stdout.split()[-1]) < 1e-5
    summary = json.loads(Path("s.json").read_text())
    assert (summary["i_particles"], summary["passes"] - summary["retries"]) == (65 * 125, 65 * 3)
    assert summary["chip_clocks"] == summary["passes"] * (8 * 125 + 50)
    events = json.loads(Path("t.json").read_text())["traceEvents"]
    assert sum(event["name"] == "pass" for event in events) == summary["passes"]
    assert json.loads(cli("replay", "calls", "--preset", "chip", "--json")[1]) == summary
    faster = json.loads(cli("replay", "calls", "--preset", "board", "--json")[1])
    assert faster["chip_clocks"] == summary["passes"] * (8 * 4 + 50)
    assert "capacity is 64" in cli("replay", "calls", "--set", "machine.memory_particles=2")[2]
    assert "no recording" in cli("replay", "s.json")[2]


@needs_tools
def test_the_c_example_on_the_verilog(program):
    Path("small.yaml").write_text(json.dumps(REAL_WIDTHS))
    cluster = program(EXAMPLES / "cluster.c")
    on_rtl = cluster(machine="small.yaml", summary="rtl.json", fidelity="rtl")
    usual = cluster(machine="small.yaml", summary="usual.json")
    assert (on_rtl.returncode, on_rtl.stdout) == (0, usual.stdout)
    assert Path("rtl.json").read_text() == Path("usual.json").read_text()


def test_the_fidelity_comes_from_the_environment(program):
    cluster = program(EXAMPLES / "cluster.c")
    assert cluster(machine="chip", fidelity="clock").stdout == cluster(machine="chip").stdout
    for machine, fidelity, why in (
        ("chip", "exact", "'clock' or 'rtl'"),
        ("grape4", "rtl", "timing"),
    ):
        done = cluster(machine=machine, fidelity=fidelity)
        assert done.returncode and re.search(f"GRAPE6_FIDELITY: .*{why}", done.stderr)


def test_the_fortran_example_linked_statically(program):
    done = program(EXAMPLES / "binary.f90", static=True)()
    assert (done.returncode, "refuse" in done.stderr) == (0, False)
    assert float(done.stdout.split()[-1]) < 1e-5


# Reads cases from standard input, which the simulator must therefore leave alone.
CALLS = r"""
static double D(void) { double d; if (scanf("%la", &d) != 1) exit(0); return d; }
static void V(double *v) { for (int k = 0; k < 3; k++) v[k] = D(); }
int main(void) {
  for (int id = 0;; id++) {
    double x[48][3], v[48][3], acc[48][3], jerk[48][3], pot[48], h2[48], c[5][3];
    int index[48], nearest[48], list[256], length;
    g6_set_xunit(D()), g6_set_tunit(D());
    for (int n = D(); n--;) {
      int address = D(), name = D();
      double tj = D(), dtj = D(), mass = D();
      for (int k = 0; k < 5; k++) V(c[k]);
      if (g6_set_j_particle(id, address, name, tj, dtj, mass, c[0], c[1], c[2], c[3], c[4]))
        return 3;
    }
    g6_set_ti(id, D());
    int nj = D(); double eps2 = D(); int ni = D();
    for (int i = 0; i < ni; i++)
      index[i] = D(), V(x[i]), V(v[i]), V(acc[i]), V(jerk[i]), pot[i] = D(), h2[i] = D();
    g6calc_firsthalf(id, nj, ni, index, x, v, acc, jerk, pot, eps2, h2);
    int rc = g6calc_lasthalf2(id, nj, ni, index, x, v, eps2, h2, acc, jerk, pot, nearest);
    printf("%d %d", rc, rc ? 0 : g6_read_neighbour_list(id));
    for (int i = 0; i < ni && !rc; i++) {
      printf(" | %a %a %a", acc[i][0], acc[i][1], acc[i][2]);
      printf(" %a %a %a %a %d", jerk[i][0], jerk[i][1], jerk[i][2], pot[i], nearest[i]);
      g6_get_neighbour_list(id, i, 256, &length, list);
      for (int k = 0; k < length; k++) printf(" %d", list[k]);
    }
    printf("\n");
  }
}
"""


def as_input(case):
    j_keys = "address", "index", "tj", "dtj", "mass", "a2by18", "a1by6", "aby2", "v", "x"
    numbers = [
        case["xunit"],
        case["tunit"],
        len(case["j"]),
        *(j[k] for j in case["j"] for k in j_keys),
    ]
    numbers += [case["t"], case["nj"], case["eps2"], len(case["i"])]
    numbers += [i[k] for i in case["i"] for k in ("index", "x", "v", "acc", "jerk", "pot", "h2")]
    return " ".join(float(x).hex() for x in np.hstack(numbers)) + "\n"


def test_the_vectors_in_strict_mode(program):
    run, calls = program(CALLS), vectors.load("calls")
    for chips in sorted({case["chips"] for case in calls}):
        Path("m.yaml").write_text(f"chips: {chips}")
        cases = [case for case in calls if case["chips"] == chips]
        done = run("".join(map(as_input, cases)), machine="m.yaml", strict=1, summary="s.json")
        assert done.returncode == 0, done.stderr
        for case, line in zip(cases, done.stdout.splitlines(), strict=True):
            status, *rows = (part.split() for part in line.split("|"))
            out = case["out"]
            if case["kind"] in ("zero_hint", "retry_fails", "coincident_hard"):
                assert status[0] == ("-1" if case["kind"] == "coincident_hard" else "0")
                continue
            assert status == ["0", str(out["neighbour_rc"])]
            ours = np.array([[float.fromhex(word) for word in row[:7]] for row in rows])
            assert (
                ours.tobytes()
                == np.column_stack([out[k] for k in ("acc", "jerk", "pot")]).tobytes()
            )
            expected = [[a, *b] for a, b in zip(out["nearest"], out["neighbours"], strict=True)]
            assert [list(map(int, row[7:])) for row in rows] == expected


def test_every_function_of_the_header_is_in_both_libraries(program):
    names = re.findall(r"^int (g6\w+)\(", (SOURCES / "g6.h").read_text(), re.MULTILINE)
    assert len(names) == 2 * 30
    source = f"void *all[] = {{{', '.join(names)}}};\nint main(void) {{ return g6_npipes(); }}"
    assert [program(source, static)().returncode for static in (False, True)] == [48, 48]


PAIR = r"""
double x[2][3] = {{1, 0, 0}, {-1, 0, 0}}, v[2][3], acc[2][3], jerk[2][3], pot[2], h2[2] = {9, 9};
int index_of[2] = {-1, 1};
void store(void) {
  for (int k = 0; k < 2; k++) g6_set_j_particle_mxonly(0, k, index_of[k], 1, x[k]);
}
void first(void) { g6calc_firsthalf(0, 2, 2, index_of, x, v, acc, jerk, pot, 0, h2); }
int last(void) { return g6calc_lasthalf(0, 2, 2, index_of, x, v, 0, h2, acc, jerk, pot); }
"""


@pytest.mark.parametrize("static", [False, True])
def test_what_real_programs_do(program, static):
    done = program(
        PAIR
        + r"""
int g6_open(int id) { return g6_open_(NULL); }
int g6_set_ti(int id, double t) { return g6_set_ti_(&id, &t); }
int main(void) {
  int zero = 0, two = 2, length, list[1], nearest[2];
  double eps2[2] = {0, 12};
  g6_open(-77777), g6_reset(-77777), g6_setfoerrchkmode(0, 1), g6_set_ti(0, 5.3);
  store(), g6_close(0), g6_open(0), first(), first();
  g6calc_firsthalf0(0, 2, 2, index_of, x, v, acc, jerk, pot, eps2, h2, 0);
  g6calc_lasthalf0_(&zero, &two, &two, index_of, x, v, eps2, h2, acc, jerk, pot, NULL);
  printf("%g %g ", pot[0], pot[1]);
  first(), g6calc_lasthalf2n(0, 2, 2, index_of, x, v, 0, h2, acc, jerk, pot, nearest);
  int full = g6_get_neighbour_list(0, 1, 1, &length, list);
  printf("%d %d %d %d %d", nearest[1], full, length, list[0], g6_get_neighbour_list_sort_mode());
}""",
        static,
    )()
    assert (done.returncode, done.stdout) == (0, "-0.5 -0.25 -1 1 1 -1 1")


def test_a_failure_ends_a_program_that_ignores_it_unless_strict(program):
    run = program(PAIR + 'int main(void) { x[1][0] = 1; store(), first(); printf("%d", last()); }')
    ended, strict = run(), run(strict=1)
    assert (ended.returncode, ended.stdout, strict.returncode, strict.stdout) == (1, "", 0, "-1")
    assert "libg6: particles -1 and 1 coincide" in ended.stderr
    assert "did you mean node" in run(machine="nod").stderr


def running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.stdout.strip()[:1] not in ("", "Z")


@pytest.mark.parametrize("victim", ["program", "simulator"])
def test_neither_process_outlives_the_other(program, victim):
    program(
        PAIR
        + 'int main(void) { store(), first(), last(); puts("on");'
        + "fflush(stdout); getchar(); first(), last(); }"
    )
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(["./program"], text=True, **pipes) as process:
        assert process.stdout.readline() == "on\n"
        (child,) = subprocess.check_output(["pgrep", "-P", str(process.pid)], text=True).split()
        subprocess.run(
            ["kill", "-9", child if victim == "simulator" else str(process.pid)], check=True
        )
        wait_for(lambda: not running(child), 30)
        errors = process.communicate("\n")[1]
    assert ("the simulator was killed by signal 9" in errors) == (victim == "simulator")
    assert process.returncode == (1 if victim == "simulator" else -9)


def test_the_command_prints_only_flags_or_says_what_to_install(cli, program, monkeypatch):
    program("int main(void) {}")
    folder = build()
    assert cli("libg6") == (0, f"-I{folder} -L{folder} -Wl,-rpath,{folder} -lg6\n", "")
    monkeypatch.setenv("CC", "no-such-compiler")
    status, out, err = cli("libg6")
    assert (status, out, "apt install build-essential" in err) == (2, "", True)


@pytest.mark.parametrize("static", [False, True])
def test_calls_at_exit_and_lists_that_were_read_before_the_next_pass(program, static):
    source = r"""
void bye(void) { g6_reset(0), g6_close(0), g6_set_j_particle_mxonly(0, 0, 0, 1e60, x[0]); }
int main(void) {
  int length, list[9];
  atexit(bye), store(), first(), last(), g6_read_neighbour_list(0);
  h2[0] = 0, first(), g6_get_neighbour_list(0, 0, 9, &length, list);
  printf("%d", length);
}"""
    done = program(PAIR + source, static)(summary="s.json")
    assert (done.returncode, done.stdout, "single precision" in done.stderr) == (1, "1", True)
    assert json.loads(Path("s.json").read_text())["i_particles"] == 4
