"""Driving a controller beside the reference and the baseline, and judging the result."""
