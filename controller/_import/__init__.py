"""From SUMO's and TrafficFluid-Sim's files to a scenario."""

from controller._import.scenario import Imported, import_scenario

__all__ = ["Imported", "import_scenario"]
