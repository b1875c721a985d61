# A car stands from 200 s until after the end.   lanefree run examples/breakdown.yaml --report
extends: capacity
density_veh_per_km: 150
incidents:
  - {at_s: 200, vehicle: 7, duration_s: 600}
