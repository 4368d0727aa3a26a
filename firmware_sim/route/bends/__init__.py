"""From coordinates to curvature, and from curvature to speed limits."""
