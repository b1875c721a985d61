# 2 km of two-way road whose divider moves. A peak one way gives way to a peak the other way.
# For a fixed line: --set managers=[]
extends: robust
duration_s: 720
warmup_s: 60
road:
  kind: open
  length_m: 2000
  width_m: 7.2
demand:
  veh_per_h: [[0, 24000], [300, 14000], [360, 6000]]
opposite:
  road: {width_m: 7.2}
  demand:
    veh_per_h: [[0, 6000], [360, 14000], [420, 24000]]
divider: {sections: 4, min_width_m: 3.2}
managers: [boundary]
