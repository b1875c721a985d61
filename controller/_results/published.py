"""The paper's results (Yanumula et al., its table of average flows), to show beside ours."""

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


def paper_flow(scenario: Scenario, density: float | None) -> float | None:
    """In veh/h, where the paper has this road and this density."""
    return PAPER_FLOWS.get(density or 0) if is_papers_road(scenario) else None
