"""The driver against the outputs of the designers' host library."""

import numpy as np
import pytest

from grape6.arithmetic.formats import Formats
from host import Collision, Grape6, InputError
from host.driver import convert, scales
from host.driver.convert import BASE
from host.driver.tables import I_HINTS
from host.settings.units import Units
from tests.support import vectors
from tests.support.systems import words_read

CALLS = vectors.load("calls")
SET_ASIDE = ("zero_hint", "retry_fails", "coincident_hard")


def test_j_words():
    for case in vectors.load("jwords"):
        units = {"xunit": case["xunit"], "tunit": case["tunit"]}
        if case["out"]["rc"]:
            with pytest.raises(InputError, match=r"power of two|multiple of dt"):
                Grape6(**units).write(0, 0, case["tj"], case["dtj"], 1, 0, 0)
            continue
        keys = "tj", "dtj", "mass", "x", "v", "aby2", "a1by6", "a2by18"
        table = np.hstack([*(case[key] for key in keys), 0])[None]
        constants, seen = (
            convert.constants_for(Units(**units), Formats()),
            convert.nothing_written(),
        )
        words = convert.j_words(table, np.array([case["index"]]), constants, 16, seen)
        assert words[0].tolist() == case["out"]["words"], case["kind"]

        engine = Grape6(chips=case["chips"], **units)._engine
        engine.run(lambda rank: engine.drivers[0].write(np.array([case["address"]]), words))  # noqa: B023
        column = case["out"]["slot"] * case["chips"] + case["out"]["chip"]
        assert engine.machine.hosts[0].chips.memory.words[:, column].tobytes() == words.tobytes()


def test_i_words():
    for case in vectors.load("iwords"):
        units, i = Units(xunit=case["xunit"], tunit=case["tunit"]), case["i"]
        hints = [np.abs(i[key]).max() for key in ("acc", "jerk", "pot")]
        table = np.hstack([i["x"], i["v"], case["eps2"], i["h2"], hints])[None]
        constants = convert.constants_for(units, Formats())
        state = scales.first_scales(table, constants)
        for kind in range(3):
            # Where the library made nonsense of a hint, we search. Put its scale in place of ours.
            if state[0, scales.GUESSED + kind] and (hint := table[0, I_HINTS + kind]) + (kind != 1):
                exponent = np.frexp(hint * (6 if kind == 1 else 1))[1] if hint else -1022
                assert abs(exponent) > scales.LARGEST_HINT_EXPONENT
                state[0, kind] = constants[BASE + kind] - exponent
        words = convert.i_words(table, np.array([i["index"]]), state, constants)
        assert words[0].tolist() == case["out"]["words"], case["kind"]
        assert units.time_word(case["t"]) == case["out"]["time"], case["kind"]


def call(case, fidelity="transfer", hinted=True):
    machine = Grape6(
        chips=case["chips"], xunit=case["xunit"], tunit=case["tunit"], fidelity=fidelity
    )
    return vectors.call(machine, case, hinted)


@pytest.mark.parametrize("fidelity", ["transfer", "clock"])
@pytest.mark.parametrize(
    "case", [c for c in CALLS if c["kind"] not in SET_ASIDE], ids=lambda c: c["kind"]
)
def test_calls(case, fidelity, monkeypatch):
    read = words_read(monkeypatch)
    result, out = call(case, fidelity), case["out"]
    for key in "acc", "jerk", "pot":
        assert getattr(result, key).tobytes() == np.array(out[key]).tobytes(), key
    assert result.nearest.tolist() == out["nearest"]
    assert [found.tolist() for found in result.neighbours] == out["neighbours"]
    assert result.retries == out["retries"]
    assert read[-1][1][:, -1].tolist() == out["flags"]


def predicted_forces(case):
    j, i = (
        {key: np.array(values) for key, values in vectors.columns(case[side]).items()}
        for side in "ji"
    )
    h = (case["t"] - j["tj"])[:, None]
    x = j["x"] + h * (j["v"] + h * (j["aby2"] + h * (j["a1by6"] + 0.75 * h * j["a2by18"])))
    dx = x - i["x"][:, None]
    r2 = np.where(j["index"] == i["index"][:, None], np.inf, (dx**2).sum(axis=2) + case["eps2"])
    return ((j["mass"] * r2**-1.5)[..., None] * dx).sum(axis=1), -(j["mass"] / r2**0.5).sum(axis=1)


@pytest.mark.parametrize("kind", ["zero_hint", "retry_fails"])
def test_useless_hints_still_give_the_right_forces(kind):
    case = next(c for c in CALLS if c["kind"] == kind)
    result, (acc, pot) = call(case), predicted_forces(case)
    assert result.acc == pytest.approx(acc, abs=1e-6 * abs(acc).max())
    assert result.pot == pytest.approx(pot, rel=1e-6)
    assert result.jerk == pytest.approx(
        call(case, hinted=False).jerk, abs=1e-4 * abs(result.jerk).max()
    )


def test_coincident_particles_are_named():
    case = next(c for c in CALLS if c["kind"] == "coincident_hard")
    with pytest.raises(Collision, match="coincide") as error:
        call(case)
    places = {j["index"]: j["x"] for j in case["j"]}
    a, b = error.value.particles
    assert places[a] == places[b]
    assert f"particles {a} and {b}" in str(error.value)
