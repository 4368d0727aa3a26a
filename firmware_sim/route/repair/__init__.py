"""Repairing a survey's positions, heights and speeds."""
