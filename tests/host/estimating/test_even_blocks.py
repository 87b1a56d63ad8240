"""A block that stand-ins time equals one that every host runs, to the last bit."""

import numpy as np
import pytest

from host.estimating import block_timer
from host.estimating.block_timer import BlockTimer
from host.estimating.even_blocks import StandIns, period_of
from host.settings.machine import checked_machine

N = 5003  # the hosts hold unequal numbers
GRID = {"hosts": 12, "grid_rows": 3}
SLOW_LINES = {"ethernet_mb_per_s": 2, "port_clock_divider": 7}


def times(machine, shares):
    """Between two uneven blocks, so that it starts at an odd tick and is followed by more."""
    timer, uneven = BlockTimer(machine, N), np.arange(len(shares))
    return [timer.block(each).tolist() for each in (uneven, shares, uneven)], timer.machine.now


def with_every_host(machine, shares, patch):
    patch.setattr(block_timer, "period_of", lambda spec, shares: spec.hosts)
    return times(machine, shares)


@pytest.mark.parametrize("more", [{}, SLOW_LINES], ids=["fast", "slow"])
@pytest.mark.parametrize(
    ("given", "pattern"),
    [
        (GRID, [200]),
        (GRID, [0, 37]),
        (GRID, [3, 50, 0, 9]),
        ({"hosts": 12, "grid_rows": 4}, [1, 2, 3, 40, 5, 6]),
        ({"hosts": 6, "scheme": "ring"}, [151]),
        ({"hosts": 6, "scheme": "ring"}, [7, 0, 160]),
        ({"hosts": 10, "scheme": "copy", "overlap": True}, [400, 3]),
    ],
    ids=str,
)
def test_stand_ins_give_the_times_of_all_hosts(given, pattern, more, monkeypatch):
    machine = checked_machine("ngs", given | more)
    shares = np.resize(pattern, machine.spec.hosts)
    stand_ins = StandIns(machine, N, shares)
    assert (stand_ins.period, stand_ins.ethernet.has_tie) == (len(pattern), False)
    assert times(machine, shares) == with_every_host(machine, shares, monkeypatch)


def test_a_period_must_suit_the_rows_and_the_teams():
    rows_of_four, teams = checked_machine("ngs", GRID).spec, checked_machine("full", {}).spec
    assert period_of(rows_of_four, np.resize([1, 2, 3], 12)) == 12
    assert period_of(teams, np.ones(16, np.int64)) == 16


def test_messages_that_tie_are_left_to_all_hosts(monkeypatch):
    at_once = ("dma_start_us", "ethernet_latency_us", "host_step_us", "host_block_us")
    at_once += "link_latency_port_clocks", "adder_latency_port_clocks"
    machine = checked_machine("ngs", {"hosts": 8, "grid_rows": 4} | dict.fromkeys(at_once, 0))
    shares, timer = np.resize([5, 0, 5, 2], 8), BlockTimer(machine, N)
    assert StandIns(machine, N, shares, timer.machine.now).ethernet.has_tie
    monkeypatch.delattr(StandIns, "add_to")
    assert timer.block(shares).sum() > 0
