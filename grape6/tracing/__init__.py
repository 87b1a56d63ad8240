"""Probes on a running machine, and writers of waveforms and timelines."""
