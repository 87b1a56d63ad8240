"""The chip's arithmetic again, compiled and vectorised. It gives the readable model's bits."""
