"""A failure here is a broken promise to users: mend the product, and leave the pins alone."""

import pytest

from tests.released import outputs, results
from tests.released.pinning import SOURCES, broken, pinned


def case(name):
    return pytest.param(name, marks=[pytest.mark.long] * (name == "outputs/validate"))


@pytest.mark.parametrize("name", [case(name) for name in SOURCES if "results/" not in name])
def test_what_was_released_still_holds(name):
    assert pinned(name)
    assert broken(pinned(name), SOURCES[name]()) == []


@pytest.mark.long
@pytest.mark.parametrize("name", results.NAMES)
def test_the_examples_end_as_they_did(name):
    pins, facts = pinned(f"results/{name}"), list(results.facts_of(name))
    assert results.figures(pins)
    assert results.figures(facts) == pytest.approx(results.figures(pins), rel=results.TOLERANCE)
    if name in results.PORTABLE or pinned("results/rounding") == [results.rounding_here()]:
        assert broken(pins, facts) == []


def test_a_renamed_column_is_noticed(monkeypatch):
    from host.runs import diagnostics

    columns = [name.replace("angular_momentum", "spin") for name in diagnostics.COLUMNS]
    monkeypatch.setattr(diagnostics, "COLUMNS", columns)
    lost = broken(pinned("outputs/run"), outputs.facts_of("run"))
    assert lost == ["diagnostics.csv has angular_momentum in column 6"]


def test_a_limit_may_widen_and_not_narrow():
    pins = ["n goes from 1.0", "n goes up to 8.0"]
    assert broken(pins, ["n goes from 0.0", "n goes up to 9.0"]) == []
    assert broken(pins, ["n goes from 2.0", "n goes up to 7.0"]) == pins
