"""Other people's tools for Verilog, run in the current folder."""

import shutil
import subprocess

import pytest

# Tests at RTL fidelity share this machine where they can, since each other one costs a build.
REAL_WIDTHS = {"chips": 3, "chips_per_module": 2, "pipelines": 1, "neighbour_entries": 6}
MISSING = [tool for tool in ("verilator", "iverilog", "yosys") if not shutil.which(tool)]
NEEDS_TOOLS = [pytest.mark.long, pytest.mark.skipif(bool(MISSING), reason=f"needs {MISSING}")]


def needs_tools(test):
    for mark in NEEDS_TOOLS:
        test = mark(test)
    return test


def tool(command):
    return subprocess.run(command, shell=True, capture_output=True, text=True)


def fails(command, why):
    """Whether a bench does, and for that reason."""
    done = tool(command)
    return done.returncode != 0 and why in done.stdout and "PASS" not in done.stdout


def build_with_verilator():
    verilator = "verilator --default-language 1364-2005"
    linted = tool(f"{verilator} --lint-only grape6_*.v")
    assert (linted.returncode, linted.stderr) == (0, "")
    quickly = '--output-split 0 -MAKEFLAGS "OPT_FAST=-O0 OPT_SLOW=-O0 OPT_GLOBAL=-O0"'
    built = tool(f"{verilator} --binary --top-module testbench {quickly} *.v")
    assert built.returncode == 0, built.stderr
