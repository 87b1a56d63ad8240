"""The network board: two splitters (A, B) and three selectors (C, D, E) that route j-particles."""

from grape6.spec import NetworkMode

UPPER, LOWER = 0, 1

# The settings of C, D and E. Their lower inputs are ports 2, 1 and 3.
SELECTORS: dict[NetworkMode, tuple[int, int, int]] = {
    "broadcast": (UPPER, UPPER, UPPER),
    "pairs": (LOWER, UPPER, UPPER),
    "point-to-point": (LOWER, LOWER, LOWER),
}

# The cables of a cluster: port p of host h's board comes from host `h ^ CABLES[p]`. Port 0 is the
# board's own host and port 2 the other of its pair, as the narrower modes need.
CABLES = (0, 2, 1, 3)


def ports_heard(mode: NetworkMode) -> tuple[int, int, int, int]:
    """The input port that reaches each of the four processor boards."""
    select_c, select_d, select_e = SELECTORS[mode]
    a = 0
    b = a
    c = (a, 2)[select_c]
    d = (b, 1)[select_d]
    e = (c, 3)[select_e]
    return b, d, c, e


def boards_hearing(mode: NetworkMode, own_host: int, sender: int, boards: int) -> range:
    """Which of the boards under `own_host` get the j-particles of `sender`."""
    if mode == "broadcast":  # the one mode that suits any number of boards
        return range(boards if sender == own_host else 0)
    heard = [k for k, port in enumerate(ports_heard(mode)) if own_host ^ CABLES[port] == sender]
    return range(heard[0], heard[-1] + 1) if heard else range(0)
