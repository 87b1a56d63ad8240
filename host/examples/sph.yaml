# Sod's shock tube, against its exact solution. The example evrard is a gas with self-gravity.
# In three dimensions: --set workload.dimensions=3 --set particles.n=1440

workload:
  name: sph
  gamma: 1.4
  alpha: 1              # Monaghan's artificial viscosity
  beta: 2
  # search: cells       # neighbours from a cell list on the host, in place of the machine

machine: {preset: board}
particles: {model: sod, n: 360}
integrator: {t_end: 0.2}
output: {interval: 0.025}
