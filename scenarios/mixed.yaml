# The ring of `capacity`, with human drivers among the automated vehicles.
# Vary their share with --vary vehicles.classes.driver.share=0.05,0.5,1. One set of values serves all.
extends: capacity

vehicles:
  classes:
    - {name: car, length_m: 4.25, width_m: 1.8, share: rest}
    - {name: driver, length_m: 4.25, width_m: 1.8, share: 0.1, strategy: human}
