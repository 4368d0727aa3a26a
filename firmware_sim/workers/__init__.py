"""Spreading long work over processes and machines."""
