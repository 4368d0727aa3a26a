"""The closed loop: a plant on the original maps, its world, and what drives it."""
