"""The chip as synthesisable logic, in Amaranth. It needs the extra `rtl`."""
