"""Questions that the simulator answers, and checks against the real machine."""
