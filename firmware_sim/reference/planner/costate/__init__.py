"""The price of time."""
