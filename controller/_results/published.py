"""The paper's results (Yanumula et al., its table of average flows), to show beside ours."""

from controller._results.summary import Summary
from controller._scenario import Scenario
from controller._scenario.road import RoadSettings

PAPER_FLOWS: dict[float, float] = {
    50: 5334,
    100: 10350,
    150: 14830,
    200: 18332,
    250: 15733,
    300: 12879,
    350: 10278,
    400: 7137,
    450: 4715,
    500: 2799,
}


def is_papers_road(scenario: Scenario) -> bool:
    """The ring of 1 km by 10.2 m."""
    return scenario.road == RoadSettings()


def is_papers_experiment(scenario: Scenario) -> bool:
    """Its road, fleet and step, its MPC with no shield and no faults, and measured for as long."""
    s, paper = scenario, Scenario()
    return (
        is_papers_road(s)
        and s.is_placed
        and (s.vehicles.classes, s.vehicles.desired_speed_mps)
        == (paper.vehicles.classes, paper.vehicles.desired_speed_mps)
        and (s.strategy.name, s.step_s, s.controller.horizon_s)
        == ("mpc", paper.step_s, paper.controller.horizon_s)
        and s.is_informed
        and s.controller.nudging
        and not (s.safety.shield or s.incidents)
        and s.warmup_steps >= paper.warmup_steps
        and s.steps - s.warmup_steps >= paper.steps - paper.warmup_steps
    )


def paper_flow(scenario: Scenario, summary: Summary) -> float | None:
    """In veh/h, for a whole run of the paper's experiment at one of its densities."""
    comparable = is_papers_experiment(scenario) and not summary.partial
    return PAPER_FLOWS.get(summary.density_veh_per_km or 0) if comparable else None
