"""The machine, one clock at a time."""
