"""Many runs or estimates, over a grid or list of settings."""
