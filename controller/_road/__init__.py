"""The road's geometry, and the vehicles on it."""

from controller._road.fleet import Array, Fleet, Indices, Rows
from controller._road.road import Road

__all__ = ["Array", "Fleet", "Indices", "Road", "Rows"]
