"""Shifts and eco-rolls."""
