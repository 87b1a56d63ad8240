preset: board
force_bits: 20
jerk_bits: 16
predictor_bits: 20
table_segments: 64
