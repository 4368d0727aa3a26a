"""The truck that is driven."""
