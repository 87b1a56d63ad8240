"""The Barnes-Hut tree code, on one host or many."""
