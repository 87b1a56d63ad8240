# Evrard's collapse: a cold sphere of gas falls in, bounces, and settles.
# One pass of the machine gives both the neighbours and the gravity.

workload: {name: sph, gravity: true}
machine: {preset: board}
particles: {model: evrard, n: 1000}
integrator: {softening: 0.02, t_end: 3}
output: {interval: 0.1}
