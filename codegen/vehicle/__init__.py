"""The vehicle: its description, its files and its powertrain."""
