"""What all studies share: their settings, terminal output and report."""

import json
from html.parser import HTMLParser
from pathlib import Path

import pytest

from host import InputError, study


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.sources = set(), "", []
        self.feed(Path(path).read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_reports_stand_alone_and_keep_text_as_text(cli):
    name = "=<script>$x^$.yaml"
    Path(name).write_text("preset: chip\nchips: 2\n")
    settings = "--set", f"machines=[chip, '{name}']", "--set", "n=[512]", "--set", "what_if_n=[]"
    status, out, _ = cli(
        "study",
        "throughput",
        *settings,
        "--set",
        "ring=false",
        "--set",
        "chips=[1]",
        "--set",
        "hosts=[1]",
        "--out",
        "out",
        "--json",
    )
    page = Page("out/report.html")
    assert status == 0
    assert "script" not in page.tags
    assert name in page.text
    assert json.loads(out)["findings"][0] in page.text
    assert "grape6-sim study throughput --set" in page.text
    assert [source[:22] for source in page.sources] == ["data:image/png;base64,"] * 5
    assert f"\n'{name}," in Path("out/throughput.csv").read_text()


def test_a_runs_report(cli, plummer_yaml):
    summary = json.loads(
        cli("run", plummer_yaml, "--set", "particles.n=8", "--out", "out", "--json")[1]
    )
    text = Page("out/report.html").text
    assert (
        f"8 particles reached t = 1 with an energy error of {summary['energy_error']:.2e}" in text
    )
    assert "--set particles.n=8" in text


def test_bad_settings_are_refused_before_any_work():
    with pytest.raises(InputError, match="did you mean accuracy"):
        study("acuracy")
    with pytest.raises(InputError, match="did you mean force_bits"):
        study("accuracy", {"forcebits": [20]})
    with pytest.raises(InputError, match="power of two"):
        study("accuracy", {"table_segments": [100]})
