# A crystal melts into a liquid near the triple point, in a periodic box and in reduced units.

workload:
  name: lennard-jones
  density: 0.8442
  cutoff: 3.2
  skin: 0.3             # lists reach so much farther, and then serve several steps
  # search: cells       # neighbours from a cell list on the host, in place of the machine

machine: {preset: board}
particles: {model: fcc, n: 864, temperature: 1.44, seed: 1}
integrator: {dt: 0.005, t_end: 5}
output: {interval: 0.125}
