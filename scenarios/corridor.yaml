# 5 km of motorway with three ramps each way. The second on-ramp runs into the second off-ramp,
# as a weaving section. Demand peaks from 300 to 900 s.
extends: capacity
duration_s: 1200
road:
  kind: open
  length_m: 5000
  on_ramps:
    - {name: north_on, start_m: 500, end_m: 850}
    - {name: centre_on, start_m: 2300, end_m: 2650}
    - {name: south_on, start_m: 3500, end_m: 3850}
  off_ramps:
    - {name: north_off, start_m: 1400, exit_m: 1750, end_m: 1800}
    - {name: centre_off, start_m: 2650, exit_m: 3000, end_m: 3050}
    - {name: south_off, start_m: 4350, exit_m: 4700, end_m: 4750}
vehicles:
  classes:
    - {name: car, length_m: 4.25, width_m: 1.8, share: 0.95}
    - name: truck
      length_m: 12
      width_m: 2.5
      share: 0.05
      max_desired_speed_mps: 25
      emission_class: HBEFA4/RT_gt14-20t_Euro-VI_A-C
demand:
  arrivals: poisson
  flows:
    - {from: start, to: end, veh_per_h: [[0, 4000], [300, 8000], [900, 4000]]}
    - {from: start, to: north_off, veh_per_h: [[0, 500], [300, 1000], [900, 500]]}
    - {from: start, to: centre_off, veh_per_h: [[0, 400], [300, 800], [900, 400]]}
    - {from: start, to: south_off, veh_per_h: [[0, 300], [300, 600], [900, 300]]}
    - {from: north_on, to: centre_off, veh_per_h: [[0, 150], [300, 300], [900, 150]]}
    - {from: north_on, to: end, veh_per_h: [[0, 450], [300, 900], [900, 450]]}
    - {from: centre_on, to: south_off, veh_per_h: [[0, 150], [300, 300], [900, 150]]}
    - {from: centre_on, to: end, veh_per_h: [[0, 400], [300, 800], [900, 400]]}
    - {from: south_on, to: end, veh_per_h: [[0, 500], [300, 1000], [900, 500]]}
detectors:
  at_m: [200, 1100, 2050, 3250, 4100, 4900]
controller:
  guidance:
    weaving: true                 # vehicles open gaps for those that are bound for an exit
    exit_distance_m: 1500         # [1200] and those move right earlier
    preview_m: 800                # [500] all make for a narrower road earlier
    merge_braking_mps2: 4         # [1.5] and slow down for it later, which starts fewer jams
