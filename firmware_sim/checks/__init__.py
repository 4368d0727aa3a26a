"""The only judge of a drive: monitors, thresholds, energy and agreement."""
