"""Typed, frozen settings, and reading and writing them as YAML."""

from controller._scenario.loading import Source, dump_scenario, load_scenario
from controller._scenario.overrides import parse_assignment, parse_list
from controller._scenario.scenario import Scenario

__all__ = ["Scenario", "Source", "dump_scenario", "load_scenario", "parse_assignment", "parse_list"]
