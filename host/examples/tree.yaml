# A galaxy on the Barnes-Hut tree code. For its parallel form, add: --set machine.hosts=12

workload:
  name: tree
  opening_angle: 0.75   # smaller is more accurate; 0 is the direct sum
  group_size: 1024      # at most so many particles share an interaction list
  send: particles       # or indices: a what-if that the real machine lacked

machine: {preset: board}
particles: {model: plummer, n: 16384, seed: 1}
integrator: {softening: 1/64, dt: 1/64, t_end: 1/4}
output: {interval: 1/32}
