"""Plots, replay and animation, drawn from saved files only."""
