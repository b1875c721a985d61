# The paper's road, vehicles and desired speeds, with the shield and our own controller settings.
# One set serves every density. Where the paper prints a value, it stands in brackets.

safety:
  shield: true
  braking_mps2: 7                 # the firmer the fallback, the later the shield acts

controller:
  zone_speed: adapted             # a shorter zone in slow traffic
  weights:
    acceleration_x: 0.05          # [0.005] smoother driving
    acceleration_y: 0.05          # [0.005]
    speed_x: 0.4                  # [0.015] with the small increment below, damps the slow wave
    speed_y: 0.05                 # [0.005] gives the sorting below some pull
    continuity: 0.05              # [0.005] less jerk
  ellipsoid:
    time_gap_s: 0.25              # [0.53] one control step; most of the gain in flow
    length_factor: 1.0            # the shield, not the ellipsoid, keeps bumpers apart
    width_factor: 1.0
  bounds:
    acceleration_mps2: 0.95       # [0.5]
    lateral_gain: 0.2             # a gentler approach to the road's edges
  triggers:
    application_share: 0          # [0.5] plan in every step
  desired_speed:
    increment_mps: 15
    dense_increment_mps: 0.23     # in dense traffic, aim barely above the speed ahead
    dense_above_veh_per_km: 30    # [150] and phase that in from here
    transition_veh_per_km: 130    # [0]   over this range
  guidance:
    sorting_gain: 0.3             # [0] faster vehicles drift to the left
