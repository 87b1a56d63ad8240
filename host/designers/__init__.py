"""For those who rebuild the chip: one pair stage by stage, and test vectors."""
