"""A failure here is a broken promise to users: mend the product, and leave the pins alone."""

import pytest

from tests.released import outputs
from tests.released.pinning import SOURCES, broken, pinned

PORTABLE = "results/plummer", "results/sweep", "results/tree"


def case(name):
    long = name.startswith("results/") or name == "outputs/validate"
    return pytest.param(name, marks=[pytest.mark.long] * long)


@pytest.mark.parametrize("name", [case(name) for name in SOURCES if name != "results/rounding"])
def test_what_was_released_still_holds(name):
    other_rounding = broken(pinned("results/rounding"), SOURCES["results/rounding"]())
    if name.startswith("results/") and name not in PORTABLE and other_rounding:
        pytest.skip("this processor rounds powers or matrix products in another way")
    assert pinned(name)
    assert broken(pinned(name), SOURCES[name]()) == []


def test_a_renamed_column_is_noticed(monkeypatch):
    from host.runs import diagnostics

    columns = [name.replace("momentum", "impulse") for name in diagnostics.COLUMNS]
    monkeypatch.setattr(diagnostics, "COLUMNS", columns)
    lost = broken(pinned("outputs/run"), outputs.facts_of("run"))
    assert lost == [
        "diagnostics.csv has momentum in column 5",
        "diagnostics.csv has angular_momentum in column 6",
    ]


def test_a_limit_may_widen_and_not_narrow():
    pins = ["n goes from 1.0", "n goes up to 8.0"]
    assert broken(pins, ["n goes from 0.0", "n goes up to 9.0"]) == []
    assert broken(pins, ["n goes from 2.0", "n goes up to 7.0"]) == pins
