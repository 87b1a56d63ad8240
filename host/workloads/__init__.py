"""The other particle methods, each with its pair work on the simulated machine."""
