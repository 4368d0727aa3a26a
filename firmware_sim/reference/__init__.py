"""The controller in float64 Python, on another QP solver. It shares no code with the C."""
