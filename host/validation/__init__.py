"""The simulator beside the published figures."""
