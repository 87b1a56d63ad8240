# The fast multipole method on a uniform cube. Try also: --set particles.model=cylinder

workload:
  name: fmm
  order: 7              # of the expansions
  # height: 3           # of the octree; by default, leaves hold at most about 128 particles
  near_field: machine   # or host, to see what the machine is worth

machine: {preset: board}
particles: {model: cube, n: 16384, seed: 1}
integrator:
  softening: 1/2048     # the far field has none, so keep it far below a leaf's side
  dt: 1/256
  t_end: 1/32
output: {interval: 1/256}
