# A ring of planetesimals about the Sun, which stir each other and merge. G, the Sun's mass and
# the ring's radius are 1, so a year is 2 pi. mergers.csv lists every collision.

machine: {preset: grape6a}
particles: {model: disc, n: 512, disc_mass: 1e-6, width: 0.02, eccentricity: 0.001}

collisions:
  radius: 1e-4          # about 15 times that of rock, so that a short run has mergers
  action: merge         # or stop

integrator: {softening: 0, eta: 0.02, t_end: 256}
output: {interval: 8, track: orbits}
