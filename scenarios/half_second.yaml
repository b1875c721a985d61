# The ring of `capacity` at a measured time gap of half a second or more, with five files abreast.
# One set of values serves every density. Those of `capacity` stand in brackets.
extends: capacity

vehicles:
  strips: 5                       # [4]
  jitter: 0.3                     # [1]

controller:
  weights:
    acceleration_x: 0.1           # [0.05]
    acceleration_y: 0.14          # [0.05]
    speed_x: 0.6                  # [0.4]
    speed_y: 0.28                 # [0.05]
    commitment_x: 0.6             # [0]
  ellipsoid:
    time_gap_s: 0.44              # [0.25] with the longer body below, half a second
    length_factor: 1.33           # [1]
    lateral_time_gap_s: 0.18      # [0.5] narrow, so that five fit
    width_factor: 0.86            # [1]
  bounds:
    acceleration_mps2: 0.65       # [0.95]
  desired_speed:
    dense_increment_mps: 0.36     # [0.23]
  guidance:
    files: 5                      # each vehicle keeps to the file of its desired speed
    sorting_gain: 0.5             # [0.3]
