machine: {file: design.yaml}
particles: {n: 12}
integrator: {t_end: 1/8}
