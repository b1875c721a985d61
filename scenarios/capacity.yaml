safety: {shield: true}
controller:
  weights: {speed_x: 0.06}
  ellipsoid: {time_gap_s: 0.3, length_factor: 1.0}
  bounds: {acceleration_mps2: 1.5, lateral_gain: 0.2}
  triggers: {application_share: 0}
  desired_speed: {dense_increment_mps: 1.5}
