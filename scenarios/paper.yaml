# The ring-road experiment of Yanumula et al., with every key at its default.
# Values are as the paper prints them. Those marked "ours" it leaves open: see docs/reproduction.md.

seed: 1
density_veh_per_km: 200
duration_s: 600                   # ours; the first half, at most 300 s, is warm-up

road:
  kind: ring
  length_m: 1000
  width_m: 10.2

vehicles:
  classes:
    - {name: I, length_m: 3.2, width_m: 1.6}
    - {name: II, length_m: 3.4, width_m: 1.7}
    - {name: III, length_m: 3.9, width_m: 1.7}
    - {name: IV, length_m: 4.25, width_m: 1.8}
    - {name: V, length_m: 4.55, width_m: 1.82}
    - {name: VI, length_m: 4.6, width_m: 1.77}
    - {name: VII, length_m: 5.15, width_m: 1.84}
    - {name: VIII, length_m: 5.2, width_m: 1.88}
  desired_speed_mps: [25, 35]
  placement: strips               # four on this width, each with a quarter of the desired speeds
  jitter: 1.0                     # ours; the share of a cell's free room used for the random offset

detectors:
  count: 5
  interval_s: 30                  # ours

controller:
  step_s: 0.25                    # T
  horizon_s: 8                    # K = 32
  coupling_ratio: 0.03            # beta
  min_zone_m: 100
  zone_speed: desired             # ours; the zone reaches this speed times the horizon
  direction: gauss_newton         # ours; the paper's polak_ribiere is slower, for the same flows
  planning_order: downstream_first  # ours
  conflict_test: same_step        # ours; the paper's any_step gives more emergencies
  weights:
    acceleration_x: 0.005         # w1
    acceleration_y: 0.005         # w2
    speed_x: 0.015                # w3
    speed_y: 0.005                # w4
    obstacle: 7.0                 # w5
    coupling: 0.1                 # w6
    continuity: 0.005             # w7
  ellipsoid:
    time_gap_s: 0.53              # omega1
    lateral_time_gap_s: 0.5       # omega2
    smoothing: 0.1                # epsilon_w
    exponents: [6, 2, 2, 2, 2]    # p1 to p5
    length_factor: 1.41           # ours; mu_x
    width_factor: 1.02            # ours; mu_y
  bounds:
    acceleration_mps2: 0.5        # U_max1
    braking_mps2: 2               # -U_min1
    emergency_braking_mps2: 4
    corridor_m: 0.15
    lateral_gain: 0.5             # ours; K_lat1
    following_gain: 1.0           # ours; K_long1
    margin_m: 0.05                # ours; epsilon
  triggers:
    application_share: 0.5
    deviation_x_m: 0.2
    deviation_y_m: 0.1
    deviation_within_s: 12        # ours; how far ahead plans are compared
  desired_speed:
    increment_mps: 30             # ours; V_incr1
    dense_increment_mps: 10       # ours; V_incr2
    dense_above_veh_per_km: 150   # D_bar
  solver:
    max_iterations: 100           # ours
    cost_tolerance: 0.01          # ours; for gauss_newton
    gradient_tolerance: 0.01      # ours; for polak_ribiere
    negligible_cost: 0.005        # ours

safety:
  shield: false
