"""The throughput study."""
