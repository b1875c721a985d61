"""The few figures of a run that terminal and report both lead with."""

from typing import NamedTuple

from controller._results.published import paper_flow
from controller._results.spreadsheet import number
from controller._results.summary import Summary
from controller._scenario import Scenario

DIRECTIONS = ("First direction", "Opposite")


class Headline(NamedTuple):
    """A figure as text, with a remark that puts it in context."""

    name: str
    value: str
    remark: str = ""


def describe(scenario: Scenario, summary: Summary) -> str:
    """What was run, in one line."""
    road = scenario.road
    place = f"a {road.length_m:,g} m × {road.width_m:g} m {'ring' if scenario.is_ring else 'open road'}"
    if scenario.opposite:
        widths = " + ".join(f"{own.road.width_m:g}" for own in scenario.directions)
        place = f"a {road.length_m:,g} m × ({widths}) m two-way road"
    stopped = f", partial: stopped short of {scenario.duration_s:g} s" if summary.partial else ""
    note = f" ({scenario.note})" if scenario.note else ""
    return (
        f"{summary.strategy}, {summary.vehicles_on_road + summary.vehicles_left:,} vehicles on {place}, "
        f"seed {summary.seed}, {summary.simulated_s:g} s{stopped}{note}"
    )


def headlines(scenario: Scenario, summary: Summary) -> list[Headline]:
    """Only those that apply to this road and strategy."""
    s, paper = summary, paper_flow(scenario, summary)
    beside = ""
    if paper and s.flow_veh_per_h is not None:
        beside = f"paper {paper:,.0f} ({s.flow_veh_per_h / paper - 1:+.1%})"
    rows = [
        Headline("Flow", f"{number(s.flow_veh_per_h)} veh/h", beside),
        Headline(
            "Mean speed",
            f"{number(s.mean_speed_mps, '.1f')} m/s",
            f"time gap {number(s.time_gap_s, '.2f')} s",
        ),
        Headline(
            "Collisions",
            f"{s.collisions:,}",
            "" if s.backend == "builtin" else f"SUMO counts {s.sumo_collisions:,}",
        ),
        Headline("Road departures", f"{s.road_departures:,}"),
    ]
    rows[2:2] = [
        Headline(
            f"Speed of {name}", f"{v:.1f} m/s", f"time gap {number(s.time_gap_by_class_s.get(name), '.2f')} s"
        )
        for name, v in s.mean_speed_by_class_mps.items()
    ]
    if s.time_to_collision_under_1_5_s_percent is not None:
        critical = f"under 1.5 s in {s.time_to_collision_under_1_5_s_percent:.2g}% of vehicle-steps"
        rows.append(Headline("Least TTC", f"{number(s.min_time_to_collision_s, '.1f')} s", critical))
    if s.fuel_g_per_km is not None:
        rows.append(Headline("Fuel", f"{s.fuel_g_per_km:.1f} g/km", f"CO2 {number(s.co2_g_per_km)} g/km"))
    if not scenario.is_ring:
        rows += [
            Headline("Throughput", f"{number(s.throughput_veh_per_h)} veh/h", f"{s.vehicles_left:,} left"),
            Headline(
                "Travel time", f"{number(s.travel_time_s, '.1f')} s", f"delay {number(s.delay_s, 'z.1f')} s"
            ),
            Headline("Queue", f"{s.vehicles_queued:,}", f"longest {s.longest_queue:,}"),
        ]
    for name, own in zip(DIRECTIONS, s.by_direction, strict=False):
        remark = f"throughput; {number(own.mean_speed_mps, '.1f')} m/s, queue {own.vehicles_queued:,}"
        rows.append(Headline(name, f"{number(own.throughput_veh_per_h)} veh/h", remark))
    if not scenario.is_ring and s.total_time_spent_veh_h is not None:
        rows.append(
            Headline("Time spent", f"{s.total_time_spent_veh_h:,.1f} veh h", "on the road and in queues")
        )
    if any(own.road.exits for own in scenario.directions):
        rows.append(Headline("Missed exits", f"{s.missed_exits:,}", f"{s.exits_taken:,} taken"))
    if scenario.safety.shield:
        rows.append(Headline("Shield acted", f"{s.shield_percent:.2f}%", "of vehicle-steps"))
    if scenario.safety.shield and s.human_intervention_percent is not None:
        rows.append(Headline("On humans", f"{s.human_intervention_percent:.2f}%", "of their steps"))
    if s.plans:
        rows += [
            Headline("Emergencies", f"{s.emergency_percent:.3f}%", f"of {s.plans:,} plans"),
            Headline("Time per plan", f"{number(s.plan_time_us.mean)} µs", f"{s.kernel} kernel"),
        ]
    return [
        *rows,
        Headline("Wall time", f"{s.wall_time_s:.1f} s", f"{s.simulated_s / s.wall_time_s:.0f}× real time"),
    ]
