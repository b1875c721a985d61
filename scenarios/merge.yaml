# The highway with an on-ramp, and an off-ramp that a tenth of the main road's traffic takes.
extends: highway
road:
  on_ramp: {start_m: 200, end_m: 550, taper_m: 100}
  off_ramp: {start_m: 1350, exit_m: 1750, end_m: 1900, taper_m: 100}
demand:
  veh_per_h: 10000
  ramp_veh_per_h: 1500
  exit_share: 0.1
