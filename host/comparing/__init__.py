"""Runs side by side: how far they drift apart, their errors, and what each costs."""
