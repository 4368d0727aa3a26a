"""The truck, as planner and tracker both see it."""
