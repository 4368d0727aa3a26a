"""The slow task."""
