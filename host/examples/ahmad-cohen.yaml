# The star cluster of plummer.yaml, with the Ahmad-Cohen neighbour scheme.
# For plain Hermite steps to compare with: --set workload=hermite

workload:
  name: ahmad-cohen
  neighbours: 32        # each particle's sphere adapts, to hold about so many

machine: {preset: board}
particles: {model: plummer, n: 1024, seed: 1}
integrator: {softening: 1/64, eta: 0.02, t_end: 1}
output: {interval: 1/8}
