"""Repeating on the desk what a truck logged."""
