format_version: 1
name: robust
note: ''
seed: 1
density_veh_per_km: 50.0
duration_s: 20.0
warmup_s: null
road:
  kind: ring
  length_m: 300.0
  width_m: 10.2
  left_inset_m: []
  right_inset_m: []
  on_ramp: null
  off_ramp: null
  on_ramps: []
  off_ramps: []
  speed_limits: []
  closures: []
  meters: []
  curves: []
  curve_acceleration_mps2: 2.5
  lanes: null
  origin_m: [0.0, 0.0]
  heading_deg: 0.0
  left_hand: false
demand:
  veh_per_h: [[0.0, 0.0]]
  ramp_veh_per_h: [[0.0, 0.0]]
  ramp_speed_mps: 20.0
  exit_share: 0.0
  entry_time_gap_s: 0.4
  arrivals: even
  flows: []
  routes: {}
vehicles:
  classes:
  - {name: I, length_m: 3.2, width_m: 1.6, share: 1.0, count: null, priority: false, desired_speed_mps: null, max_desired_speed_mps: 100.0,
    emission_class: null, strategy: null, model: double_integrator, wheelbase_m: null, max_steering_rad: null, max_steering_rate_radps: null,
    max_acceleration_mps2: null, lag_s: null}
  - {name: II, length_m: 3.4, width_m: 1.7, share: 1.0, count: null, priority: false, desired_speed_mps: null, max_desired_speed_mps: 100.0,
    emission_class: null, strategy: null, model: double_integrator, wheelbase_m: null, max_steering_rad: null, max_steering_rate_radps: null,
    max_acceleration_mps2: null, lag_s: null}
  - {name: III, length_m: 3.9, width_m: 1.7, share: 1.0, count: null, priority: false, desired_speed_mps: null, max_desired_speed_mps: 100.0,
    emission_class: null, strategy: null, model: double_integrator, wheelbase_m: null, max_steering_rad: null, max_steering_rate_radps: null,
    max_acceleration_mps2: null, lag_s: null}
  - {name: IV, length_m: 4.25, width_m: 1.8, share: 1.0, count: null, priority: false, desired_speed_mps: null, max_desired_speed_mps: 100.0,
    emission_class: null, strategy: null, model: double_integrator, wheelbase_m: null, max_steering_rad: null, max_steering_rate_radps: null,
    max_acceleration_mps2: null, lag_s: null}
  - {name: V, length_m: 4.55, width_m: 1.82, share: 1.0, count: null, priority: false, desired_speed_mps: null, max_desired_speed_mps: 100.0,
    emission_class: null, strategy: null, model: double_integrator, wheelbase_m: null, max_steering_rad: null, max_steering_rate_radps: null,
    max_acceleration_mps2: null, lag_s: null}
  - {name: VI, length_m: 4.6, width_m: 1.77, share: 1.0, count: null, priority: false, desired_speed_mps: null, max_desired_speed_mps: 100.0,
    emission_class: null, strategy: null, model: double_integrator, wheelbase_m: null, max_steering_rad: null, max_steering_rate_radps: null,
    max_acceleration_mps2: null, lag_s: null}
  - {name: VII, length_m: 5.15, width_m: 1.84, share: 1.0, count: null, priority: false, desired_speed_mps: null, max_desired_speed_mps: 100.0,
    emission_class: null, strategy: null, model: double_integrator, wheelbase_m: null, max_steering_rad: null, max_steering_rate_radps: null,
    max_acceleration_mps2: null, lag_s: null}
  - {name: VIII, length_m: 5.2, width_m: 1.88, share: 1.0, count: null, priority: false, desired_speed_mps: null, max_desired_speed_mps: 100.0,
    emission_class: null, strategy: null, model: double_integrator, wheelbase_m: null, max_steering_rad: null, max_steering_rate_radps: null,
    max_acceleration_mps2: null, lag_s: null}
  desired_speed_mps: [25.0, 35.0]
  placement: strips
  start: standing
  strips: null
  jitter: 1.0
incidents: []
perception:
  position_noise_m: 0.0
  speed_noise_mps: 0.0
communication:
  delay_s: 0.0
  loss: 0.0
detectors:
  count: 5
  interval_s: 30.0
  at_m: []
  names: []
  ramps: {}
  stretches: []
controller:
  step_s: 0.25
  horizon_s: 8.0
  direction: gauss_newton
  coupling_ratio: 0.03
  weights:
    acceleration_x: 0.05
    acceleration_y: 0.05
    speed_x: 0.4
    speed_y: 0.1
    obstacle: 2.0
    coupling: 0.1
    continuity: 0.05
    commitment_x: 0.0
    commitment_y: 0.0
  ellipsoid:
    time_gap_s: 0.25
    lateral_time_gap_s: 0.2
    smoothing: 0.1
    exponents: [6, 2, 2, 2, 2]
    length_factor: 0.7
    width_factor: 0.8
  bounds:
    acceleration_mps2: 1.5
    braking_mps2: 2.0
    emergency_braking_mps2: 3.4
    corridor_m: 0.15
    lateral_gain: 1.0
    following_gain: 0.15
    margin_m: 0.05
  solver:
    max_iterations: 100
    cost_tolerance: 0.01
    gradient_tolerance: 0.01
    negligible_cost: 0.005
  min_zone_m: 100.0
  zone_speed: adapted
  planning_order: by_stretch
  conflict_test: same_step
  emergency: once
  nudging: true
  triggers:
    application_share: 0.0
    deviation_x_m: 0.2
    deviation_y_m: 0.1
    deviation_within_s: 12.0
    obstacles: zone
  desired_speed:
    increment_mps: 15.0
    dense_increment_mps: 0.7
    dense_above_veh_per_km: 30.0
    transition_veh_per_km: 130.0
  guidance:
    sorting_gain: 0.3
    files: auto
    preview_m: 800.0
    merge_speed_mps: 1.0
    merge_emphasis: 200.0
    merge_braking_mps2: 4.0
    exit_distance_m: 1500.0
    weaving: true
    make_way_s: 10.0
    patience_s: 1.0
  margins:
    gap_m: 0.2
    time_gap_s: 0.15
    side_gap_m: 0.05
    jerk_mps3: 2.0
safety:
  shield: true
  braking_mps2: 7.0
  lateral_braking_mps2: 2.0
  second_turn: true
strategy:
  name: mpc
  parameters: {}
managers: []
opposite: null
divider: null
sumo:
  home: null
  options: []
