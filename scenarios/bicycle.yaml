# The ring of `robust` with real cars: each is a kinematic bicycle, whose acceleration lags by 0.2 s.
# Their sizes are the paper's. For another road, write `extends: bicycle`.
extends: robust

vehicles:
  classes:
    - {name: I, length_m: 3.2, width_m: 1.6, model: bicycle, lag_s: 0.2}
    - {name: II, length_m: 3.4, width_m: 1.7, model: bicycle, lag_s: 0.2}
    - {name: III, length_m: 3.9, width_m: 1.7, model: bicycle, lag_s: 0.2}
    - {name: IV, length_m: 4.25, width_m: 1.8, model: bicycle, lag_s: 0.2}
    - {name: V, length_m: 4.55, width_m: 1.82, model: bicycle, lag_s: 0.2}
    - {name: VI, length_m: 4.6, width_m: 1.77, model: bicycle, lag_s: 0.2}
    - {name: VII, length_m: 5.15, width_m: 1.84, model: bicycle, lag_s: 0.2}
    - {name: VIII, length_m: 5.2, width_m: 1.88, model: bicycle, lag_s: 0.2}
