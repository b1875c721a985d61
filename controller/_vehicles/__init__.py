"""How a vehicle's body follows a command."""

from controller._scenario import Scenario
from controller._vehicles.bicycle_model import BicycleModel
from controller._vehicles.double_integrator import DoubleIntegrator
from controller._vehicles.model import VehicleModel

__all__ = ["VehicleModel", "model_for"]


def model_for(scenario: Scenario) -> VehicleModel:
    """The one place that chooses the model."""
    return BicycleModel(scenario) if scenario.has_bicycles else DoubleIntegrator(scenario)
