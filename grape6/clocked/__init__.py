"""The machine's words and registers, moved one clock at a time by compiled code."""
