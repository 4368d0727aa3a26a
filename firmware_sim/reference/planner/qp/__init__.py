"""The QP of one update."""
