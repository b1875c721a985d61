# The ring, with the potential of own_interaction.py.   lanefree run examples/own_interaction.yaml
extends: capacity                 # it has no margins, so the potential alone keeps vehicles apart
density_veh_per_km: 100
strategy: {name: "own_interaction.py:Bell"}
controller:
  weights: {obstacle: 0}          # switches the ellipsoid off
