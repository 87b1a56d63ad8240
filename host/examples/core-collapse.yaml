# A small star cluster with a range of masses. The heavy stars sink, the core shrinks, and the
# halo swells. With no softening, hard binaries would form and take most of the steps.

machine: {preset: grape6a}
particles: {model: plummer, n: 256, mass_ratio: 10}
integrator: {softening: 1/128, eta: 0.02, t_end: 40}
output: {interval: 1/2, track: lagrangian-radii, snapshots: none}
