"""Importing a VECTO job as a vehicle file."""
