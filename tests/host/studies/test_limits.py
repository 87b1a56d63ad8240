from dataclasses import replace

import pytest

from host import InputError, study
from host.studies.table import TOPICS


def lists_of(name):
    """Each key that takes a list, with a value that it accepts."""
    defaults = dict(TOPICS[name].load().settings())
    return {key: value[0] for key, value in defaults.items() if isinstance(value, tuple)}


@pytest.mark.parametrize("name", TOPICS)
def test_every_list_has_a_limit(name):
    assert lists_of(name)
    for key, value in lists_of(name).items():
        with pytest.raises(InputError, match=f"^{key}: has 10,001 values, .* is 10,000$"):
            study(name, {key: [value] * 10_001})


@pytest.mark.parametrize("name", TOPICS)
def test_lists_that_are_crossed_have_a_limit_together(name):
    values = lists_of(name)
    assert TOPICS[name].crossed
    for keys in TOPICS[name].crossed:
        with pytest.raises(InputError, match=r"combinations with .*, and the limit is 100,000"):
            study(name, {key: [values[key]] * 317 for key in keys})


def test_a_study_at_both_limits_is_begun(monkeypatch):
    def measure(settings, bench):
        raise InterruptedError

    procedure = replace(TOPICS["design"].load(), measure=measure)
    monkeypatch.setitem(TOPICS, "design", TOPICS["design"]._replace(load=lambda: procedure))
    with pytest.raises(InterruptedError):
        study("design", {"force_bits": [20] * 10_000, "table_segments": [64] * 10})


def test_a_long_list_on_the_command_line_is_not_repeated_in_the_refusal(cli):
    status, _, err = cli("study", "design", "--set", f"vmp={[8] * 10_001}")
    assert status == 2 and len(err) < 300
    assert err.endswith("...: vmp: has 10,001 values, and the limit for a list is 10,000\n")
