# The paper's experiment, fitted to its table of flows. One set of values serves every density.
# Two values differ from print, which stands in brackets. docs/reproduction.md gives the search.

note: fitted to the paper's table
vehicles:
  jitter: 0.1                     # around the centres of their cells

controller:
  emergency: until_clear
  weights:
    speed_x: 0.55                 # [0.015] our inference from the table, not a known misprint
    commitment_x: 1
    commitment_y: 4
  ellipsoid:
    time_gap_s: 0.495             # [0.53]
    length_factor: 1.461
    width_factor: 1.01
  triggers:
    obstacles: near
  desired_speed:
    increment_mps: 0.5
    dense_increment_mps: 0.345
