# One ambulance that wants 45 m/s, among 149 cars.   lanefree run examples/ambulance.yaml --report
extends: capacity
density_veh_per_km: 150
vehicles:
  classes:
    - {name: car, length_m: 4.25, width_m: 1.8}
    - {name: ambulance, length_m: 5.5, width_m: 2, count: 1, desired_speed_mps: 45, priority: true}
