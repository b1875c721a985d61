# The settings that we recommend for any road: `extends: robust`. This is the ring of `capacity`.
# Plans keep the margins that the shield will demand for humans, noise and edges, so it seldom acts.
# The values of `capacity` stand in brackets.
extends: capacity

safety:
  second_turn: true               # [false] so that a ring's seam needs no longer gap than the rest

controller:
  planning_order: by_stretch      # [downstream_first] so that a road of 4 km or more is planned on all cores
  margins: {}                     # [none] with their default sizes
  weights:
    obstacle: 2                   # [7] the margins keep vehicles apart; this only lets them make room
    speed_y: 0.1                  # [0.05]
  ellipsoid:
    length_factor: 0.7            # [1]
    width_factor: 0.8             # [1] narrow, so that five fit abreast
    lateral_time_gap_s: 0.2       # [0.5]
  bounds:
    acceleration_mps2: 1.5        # [0.95] ramps and queues get up to speed sooner
    emergency_braking_mps2: 3.4   # [4] the most that a margin may ask for
    lateral_gain: 1               # [0.2] quicker into a gap
    following_gain: 0.15          # [1] about the gain with which a margin is kept
  desired_speed:
    dense_increment_mps: 0.7      # [0.23]
  guidance:
    files: auto                   # as many as fit, with the width that noise takes
    weaving: true                 # vehicles open gaps for those that are bound for an exit
    exit_distance_m: 1500         # [1200] and those move right earlier
    preview_m: 800                # [500] all make for a narrower road earlier
    merge_braking_mps2: 4         # [1.5] and slow down for it later, which starts fewer jams
    patience_s: 1                 # [20] a vehicle that is held up creeps out at once
