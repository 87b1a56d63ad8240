machine: {preset: cluster, chips: 16}
particles: {n: 12}
integrator: {t_end: 1/8}
output: {interval: 1/8}
faults: {parity_error_rate: 2e-3, memory_flip_rate: 1e-3, double_flip_share: 0.3}
