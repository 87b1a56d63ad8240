base: {particles: {n: 8}, integrator: {t_end: 1/16}}
grid:
  machine.preset: [grape6a, cluster]
  machine.fifo_words: [128, 2]
