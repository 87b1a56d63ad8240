"""The fourth-order Hermite integrator with individual block time steps."""
