"""The netlists that the hand-tuned code was written for. For any other, it steps aside.

`singles.py` and the bounds of `proof.py` were written for FORCE, and `predictor.py` for PREDICTOR.
To tune them for an edited pipeline, change them to match, and record here what
`python -m grape6.kernel.tuning` prints.
"""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from grape6.arithmetic.formats import Formats
from grape6.netlist.netlist import Netlist, force_netlist, predictor_netlist
from grape6.netlist.wires import Wire

FORCE = "cc037d2332041a54"
PREDICTOR = "dc18e58d6103eee6"

# A netlist depends on the machine. In this one no two widths are equal, so it shows which is where.
_ALL_DIFFERENT = Formats(23, 17, 21, 55, 35, 128)
# These vanish at some widths.
_CHANGES_OF_WIDTH = "resize", "read"


def _fingerprint(netlist: Netlist, with_widths: bool) -> str:
    """Of how each output follows from the inputs. Names and the order of operators do not count."""
    texts: dict[Wire, str] = {wire: str(k) for k, wire in enumerate(netlist.inputs)}
    for op in netlist.operators:
        sources = [texts[wire] for wire in op.inputs]
        for k, wire in enumerate(op.outputs):
            if op.name in _CHANGES_OF_WIDTH and not with_widths:
                texts[wire] = sources[0]
            else:
                texts[wire] = _digest((op.name, k, sources, op.parameters * with_widths))
    return _digest([texts[wire] for wire in netlist.outputs.values()])


def _digest(what: object) -> str:
    return hashlib.sha256(str(what).encode()).hexdigest()[:16]


def fingerprint_of(netlist_for: Callable[[Formats], Netlist]) -> str:
    samples = Formats(), _ALL_DIFFERENT, replace(_ALL_DIFFERENT, symmetric_softening=True)
    return _digest([_fingerprint(netlist_for(formats), True) for formats in samples])


@cache
def _is_known(netlist_for: Callable[[Formats], Netlist], recorded: str, formats: Formats) -> bool:
    """An edit may also concern only machines like this one."""
    sample = replace(_ALL_DIFFERENT, symmetric_softening=formats.symmetric_softening)
    shapes = {_fingerprint(netlist_for(one), False) for one in (formats, sample)}
    return len(shapes) == 1 and fingerprint_of(netlist_for) == recorded


def knows_force(formats: Formats) -> bool:
    return _is_known(force_netlist, FORCE, formats)


def knows_predictor(formats: Formats) -> bool:
    return _is_known(predictor_netlist, PREDICTOR, formats)


if __name__ == "__main__":
    print(f'FORCE = "{fingerprint_of(force_netlist)}"')
    print(f'PREDICTOR = "{fingerprint_of(predictor_netlist)}"')
