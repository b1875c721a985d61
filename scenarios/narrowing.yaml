# The highway narrows from the left, from 10.2 m to 7.2 m, and widens again.
extends: highway
road:
  left_inset_m: [[700, 0], [1000, 3], [1400, 3], [1600, 0]]
demand:
  veh_per_h: 9000
