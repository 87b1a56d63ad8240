# A star cluster on one GRAPE-6 processor board. Run it with: grape6-sim run plummer.yaml
# Change any key from the command line, as in: --set particles.n=4096 --set machine.preset=node

machine:
  preset: board       # 32 chips; `grape6-sim presets` lists the others
  # chips: 12         # any parameter that `grape6-sim presets board` shows can be set here

particles:
  model: plummer      # in standard units: G = M = 1 and E = -1/4
  n: 1024
  seed: 1
  # file: stars.txt   # in place of the three above: rows of m x y z vx vy vz

integrator:
  softening: 1/64
  eta: 0.02           # the accuracy parameter, inside the square root of Aarseth's criterion
  t_end: 1

output:
  interval: 1/8       # of diagnostics and snapshots

engine: grape6        # the machine's own bits; or float64, or mixed
fidelity: transfer    # clock steps every register, and rtl runs the Verilog; both are slower
