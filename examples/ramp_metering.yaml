# A merge that breaks down in a peak, unless its ramp is metered.
#   lanefree run examples/ramp_metering.yaml --report
#   lanefree run examples/ramp_metering.yaml --set managers=[]
extends: highway
duration_s: 600
road:
  length_m: 1500
  width_m: 7.2
  on_ramps: [{name: a, start_m: 700, end_m: 900}]
demand:
  veh_per_h: [[0, 15000], [300, 11000]]
  ramp_veh_per_h: [[0, 4500], [300, 1000]]
managers:
  - {name: alinea, parameters: {ramp: a}}
