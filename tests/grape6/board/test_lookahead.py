"""Passes that are computed together give what they would one by one."""

import numpy as np
import pytest

from grape6.board import lookahead
from grape6.board.lookahead import Lookahead
from grape6.kernel import kernel
from grape6.network.interface import HostInterface
from host import run


def test_only_the_expected_words_in_the_same_state_are_served():
    words, asked = np.arange(6, dtype=np.uint32)[:, None], []
    ahead = Lookahead(words)

    def take(rows, state):
        found = ahead.take(rows, state, lambda some: asked.append(len(some)) or some + state)
        return None if found is None else found.ravel().tolist()

    assert take(words[:2], 10) == [10, 11]
    assert take(words[:2], 10) is None  # a retry
    assert take(words[2:4], 10) == [12, 13]
    assert take(words[4:], 20) == [24, 25]
    assert take(words[4:], 20) is None
    assert asked == [6, 2]


@pytest.mark.parametrize("machine", [{}, {"hosts": 2, "scheme": "ring"}])
def test_a_run_with_retries_is_the_same_in_fewer_scans(machine, monkeypatch):
    scans, scan = [], kernel.Kernel.run
    monkeypatch.setattr(kernel.Kernel, "run", lambda *given: scans.append(1) or scan(*given))
    monkeypatch.setattr(kernel, "MOST_PARTICLES", 200)
    monkeypatch.setattr(lookahead, "MOST_PARTICLES", 250)
    settings = {
        "machine": machine | {"jerk_accumulator_bits": 27},
        "particles": {"n": 300},
        "integrator": {"t_end": 1 / 8},
    }
    together, few = run(settings), len(scans)
    monkeypatch.setattr(HostInterface, "expect", lambda self, i_words, lists: None)
    assert run(settings) == together
    assert together["retries"] and few < 0.9 * (len(scans) - few)
