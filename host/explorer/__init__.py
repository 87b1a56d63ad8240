"""A trace as one page, on which to step through the machine clock by clock."""
