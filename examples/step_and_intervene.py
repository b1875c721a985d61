"""Step a simulation, and make one vehicle brake for five seconds. Its followers cope.

python examples/step_and_intervene.py
"""

import controller

scenario = controller.load_scenario("capacity", {"density_veh_per_km": 100, "duration_s": 80})

with controller.Simulation(scenario) as sim:
    while not sim.done:
        if 40 <= sim.time_s < 45:
            sim.apply_acceleration(7, -3.0, 0.0)  # for this step, in place of its own plan
        sim.step()
        if sim.time_s % 5 == 0 and (plan := sim.get_plan(7)):
            print(f"{sim.time_s:3.0f} s: {sim.get_speed_x(7):4.1f} m/s, {plan.states[-1, 2]:4.1f} planned")
    summary = sim.summary()

print(f"{summary.flow_veh_per_h:,.0f} veh/h, {summary.collisions} collisions")
