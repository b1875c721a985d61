# Real cars on an oval of 1 km: two straights, and two half circles with a radius of 100 m.
extends: bicycle
density_veh_per_km: 120
duration_s: 180
road:
  curves:
    - {start_m: 185.841, end_m: 500, radius_m: 100}
    - {start_m: 685.841, end_m: 1000, radius_m: 100}
incidents:
  - {at_s: 100, duration_s: 40, x_m: 300}
