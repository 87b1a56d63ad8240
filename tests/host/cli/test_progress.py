import threading
from contextlib import nullcontext

from host.cli import console, heartbeat


def test_a_log_gets_a_line_while_one_step_lasts(monkeypatch):
    lines, twice = [], threading.Event()

    def note(line):
        lines.append(line)
        if len(lines) == 2:
            twice.set()

    monkeypatch.setattr(heartbeat, "QUIET_SECONDS", 0.001)
    monkeypatch.setattr(console, "note", note)
    threads = set(threading.enumerate())
    with console.progress_bar("estimate"):
        assert twice.wait(60)
    assert all(line.startswith("estimate: still working, after ") for line in lines)
    assert set(threading.enumerate()) <= threads


def test_work_that_ends_before_a_long_silence_says_nothing(monkeypatch, capsys):
    monkeypatch.setattr(heartbeat, "QUIET_SECONDS", 3600)
    with console.progress_bar("estimate"):
        pass
    assert capsys.readouterr() == ("", "")


def test_an_estimate_reports_each_machine_that_it_has_timed(cli, monkeypatch):
    shares = []
    monkeypatch.setattr(console, "progress_bar", lambda title: nullcontext(shares.append))
    ring = "--preset", "cluster", "--set", "machine.scheme=ring"
    assert cli("estimate", *ring, "--n", 512)[0] == 0
    assert shares == sorted(set(shares)) and len(shares) > 10
    assert shares[0] == 0 and 0.5 < shares[-1] <= 1


def test_vectors_report_each_case(cli, monkeypatch):
    shares = []
    monkeypatch.setattr(console, "progress_bar", lambda title: nullcontext(shares.append))
    assert cli("vectors", "--count", 2)[0] == 0
    assert shares == [0.25, 0.5, 0.75, 1]
