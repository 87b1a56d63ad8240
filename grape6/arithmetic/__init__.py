"""The chip's number formats and operations, in plain integers."""
