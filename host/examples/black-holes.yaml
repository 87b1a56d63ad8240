# Two black holes sink to the centre of a galaxy. They bind, and harden as they throw stars out.

machine: {preset: board}
particles: {model: black-holes, n: 512, hole_mass: 0.04}
integrator: {softening: 1/256, eta: 0.02, t_end: 16}
output: {interval: 1/8, track: binary, snapshots: none}
