"""A truck's buses: simulated units that the adapter reaches through frames alone."""
