# A GRAPE-6 that fits one Lattice ECP5-85F, with the real chip's bits. It has not run on a board.
#
#   grape6-sim rtl --system --preset machines/ecp5-85f.yaml --out fpga
#
# docs/rtl.md gives its size and its clock rate, as placed and routed.
chips: 1
pipelines: 1
memory_particles: 4096    # 128 of the part's 208 block RAMs
chip_clock_mhz: 90        # as the real chip
port_clock_divider: 1     # a stream takes a word in every clock

# Long pipelines buy the clock rate.
memory_latency_clocks: 4
add_latency_clocks: 6
multiply_latency_clocks: 4
table_latency_clocks: 7
shift_latency_clocks: 4
