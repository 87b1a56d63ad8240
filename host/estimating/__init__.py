"""Speeds from the timing model alone, with their ranges and the logs that calibrate them."""
