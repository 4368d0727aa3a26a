"""What a controller meets: the plant, the baselines, the scenario and the mission."""
