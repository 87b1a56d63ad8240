"""What explorer.html holds. tests/browser has how it behaves."""

import json
import re
from pathlib import Path

import pytest

from host.explorer.page import SCRIPTS, STATIC
from tests.conftest import ROOT


def traced(cli, *options):
    small = "--set", "particles.n=48", "--set", "machine.chips=2", "--block", 0, "--blocks", 1
    output = "--out", "out", "--overwrite", "--json"
    done = cli("trace", ROOT / "plummer.yaml", *small, *output, *options)
    return json.loads(done[1]), Path("out/explorer.html").read_text("utf-8")


def text_of(page):
    return re.sub("</?code>", "", page)


def recording_in(page):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])


def test_it_is_one_file_that_is_the_same_each_time(cli):
    done, page = traced(cli)
    assert done["files"][-1].endswith("explorer.html") and not done["truncated"]
    assert not re.search(r"""(src|href)=["'](?!data:)""", page)
    assert "Left out" not in page
    assert "(virtual multiple pipeline)" in page.partition("</aside>")[0]
    assert traced(cli)[1] == page
    assert {path.stem for path in STATIC.glob("*.js")} == set(SCRIPTS)


@pytest.mark.parametrize("cap", [0.05, 0.3, 0.6])
def test_the_cap_bounds_it_and_it_says_what_is_left_out(cli, cap):
    done, page = traced(cli, "--max-mb", cap)
    assert done["truncated"] and len(page.encode()) <= cap * 1e6
    assert "raise --max-mb" in text_of(page)
    if cap > 0.05:
        assert 0 < recording_in(page)["end"] < done["machine_seconds"] * 90e9


def test_a_cap_that_only_the_page_meets_cuts_only_the_page(cli):
    """Each word's time on every link is in the page, and not in the waveform."""
    few = "--signals", "host0.result.count", "--set", "particles.n=1500"
    done, page = traced(cli, *few, "--max-mb", 0.5)
    assert done["truncated"] and len(page.encode()) <= 500_000
    assert done["stepped_passes"] == done["passes"]
    assert "The size cap ends this page" in page


@pytest.mark.parametrize("part", ["adder", "chip1.pipeline0", "chip1.controller"])
def test_it_says_when_the_signals_hold_no_pairs(cli, part):
    page = traced(cli, "--signals", f"host0.board0.module0.{part}")[1]
    chip = "host0.board0.module0.chip" + ("0" if part == "adder" else "1")
    assert f"following a pair were not chosen; trace again with --signals {chip}." in text_of(page)
    assert "Left out" not in traced(cli, "--signals", chip)[1]


def test_it_says_which_host_ran_a_pass_if_its_own_ran_none(cli):
    cluster = "--set", "machine.preset=cluster", "--set", "machine.chips=512", "--block", 1
    cluster += "--set", "particles.n=256"
    said = text_of(traced(cli, *cluster)[1])
    chip = re.search(r"host0 ran no pass .* --signals (host[123]\S+)\.", said)[1]
    assert recording_in(traced(cli, *cluster, "--signals", chip)[1])["jobs"]["chips"]
