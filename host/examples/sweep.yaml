# The energy error and the simulated time, by mantissa width and machine.
# Run it with: grape6-sim sweep sweep.yaml

base:                   # a run file's keys, or its name
  particles: {n: 256}
  integrator: {t_end: 1/2}

list:                   # settings that go together
  - {machine.force_bits: 16, machine.jerk_bits: 12}
  - {machine.force_bits: 20, machine.jerk_bits: 16}
  - {machine.force_bits: 24, machine.jerk_bits: 20}

grid:                   # every combination, for each entry of the list
  machine.preset: [chip, board]
  particles.seed: [1, 2]
