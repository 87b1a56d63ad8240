"""What a run asks of a workload: its settings, its solver and its panels."""
