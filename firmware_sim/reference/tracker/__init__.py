"""The fast task."""
