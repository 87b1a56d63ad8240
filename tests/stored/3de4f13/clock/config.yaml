version: 1
engine: grape6
fidelity: clock
workload:
  name: hermite
particles:
  model: plummer
  n: 12
  seed: 1
  mass_ratio: 1.0
  virial_ratio: 0.5
integrator:
  softening: 0.015625
  eta: 0.02
  t_end: 0.125
  jerk_hint: last
output:
  interval: 0.125
  snapshots: none
  checkpoint_seconds: 300
faults:
  seed: 1
  memory_flip_rate: 0.001
  double_flip_share: 0.3
  parity_error_rate: 0.002
  dead_chips: []
  recovery: true
machine:
  preset: cluster
  hosts: 4
  chips: 16
  chips_per_module: 4
  modules_per_board: 8
  pipelines: 6
  vmp: 8
  memory_particles: 16384
  neighbour_entries: 256
  force_bits: 24
  jerk_bits: 20
  predictor_bits: 24
  force_accumulator_bits: 64
  jerk_accumulator_bits: 32
  table_segments: 512
  rounding: jam
  symmetric_softening: false
  chip_clock_mhz: 90.0
  port_clock_divider: 4
  memory_bytes_per_clock: 8.0
  memory_latency_clocks: 2
  pipeline_depth_clocks: 48
  add_latency_clocks:
  multiply_latency_clocks:
  table_latency_clocks:
  shift_latency_clocks:
  link_latency_port_clocks: 2
  adder_latency_port_clocks: 4
  fifo_words: 128
  bus_mb_per_s: 100.0
  dma_start_us: 5.0
  writes: dma
  pio_mb_per_s: 66.0
  j_burst: 8
  j_padded_bytes: 120
  reset_us: 100.0
  host_step_us: 5.12
  host_library_share: 0.5
  host_block_us: 10.0
  host_mops: 400.0
  host_blas_mflops: 2000.0
  overlap: false
  network_mode: point-to-point
  scheme: copy
  grid_rows: 1
  ethernet_mb_per_s: 60.0
  ethernet_latency_us: 60.0
  chips_per_memory: 1
  clocks_per_interaction: 1
  j_writes_per_step: 1
  xunit: 50
  tunit: 51
