# The ring-road experiment of Yanumula et al. Every value that the paper prints is a default, and
# stays. Those here are left open by the paper, and chosen to calm the traffic.
name: paper

vehicles:
  jitter: 0.03                    # around the centres of their cells

controller:
  emergency: until_clear
  weights:
    commitment_x: 1.4             # damps a ringing of the acceleration
    commitment_y: 3.5
  ellipsoid:
    length_factor: 1.378
    width_factor: 1.008
  bounds:
    lateral_gain: 1
  triggers:
    obstacles: near
    deviation_within_s: 11.6
  desired_speed:
    dense_increment_mps: 7.4
  solver:
    cost_tolerance: 0.06
    negligible_cost: 0.016
