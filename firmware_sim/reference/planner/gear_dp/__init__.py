"""Gears and eco-rolls by dynamic programming."""
