# The run behind the golden traces: three particles on two small chips.
machine: {preset: chip, chips: 2, pipelines: 1, vmp: 4}
particles: {file: three-bodies.txt}
integrator: {softening: 0, t_end: 1}
