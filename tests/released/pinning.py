"""The pins: facts about each release, which must stay true.

At a release, `python -m tests.released.pinning` adds its facts. It never takes one away.
"""

import re
import tempfile
from contextlib import chdir
from functools import partial
from pathlib import Path

from tests.released import interface, outputs, results

FOLDER = Path(__file__).with_name("pins")
SOURCES = {
    **{f"interface/{name}": facts for name, facts in interface.PARTS.items()},
    **{f"outputs/{case}": partial(outputs.facts_of, case) for case in outputs.CASES},
    **{f"results/{name}": partial(results.facts_of, name) for name in results.NAMES},
    "results/rounding": lambda: [results.rounding_here()],
}
_LIMIT = re.compile(r"(.* goes (from|above|up to|below)) (\S+)")


def pinned(name):
    return (FOLDER / f"{name}.txt").read_text(encoding="utf-8").splitlines()


def broken(pins, facts):
    """The pins that these facts do not bear out. A limit may widen."""
    facts = set(facts)
    limits = {m[1]: float(m[3]) for m in map(_LIMIT.fullmatch, facts) if m}

    def widened(pin):
        if not (m := _LIMIT.fullmatch(pin)) or m[1] not in limits:
            return False
        return (limits[m[1]] < float(m[3])) == (m[2] in ("from", "above"))

    return [pin for pin in pins if pin not in facts and not widened(pin)]


def main():
    for name, facts in SOURCES.items():
        path = FOLDER / f"{name}.txt"
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            lines = dict.fromkeys([*(pinned(name) if path.exists() else ()), *facts()])
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")


if __name__ == "__main__":
    main()
