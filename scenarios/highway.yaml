# 2 km of open road. Demand can change over time: veh_per_h: [[0, 9000], [300, 15000]].
extends: capacity
duration_s: 900
road:
  kind: open
  length_m: 2000
demand:
  veh_per_h: 15000
